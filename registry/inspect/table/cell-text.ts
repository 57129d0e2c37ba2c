/** Recognises numbers, days and truth values in a cell's bytes, without making a string of them. */

const ZERO = 0x30;
const MINUS = 0x2d;
const DOT = 0x2e;
const COMMA = 0x2c;
const PLUS = 0x2b;
const COLON = 0x3a;

/** Above this many digits a double is no longer exact. */
const EXACT_DIGITS = 15;
/** 1E5, with neither a point nor a sign, is more often a code than a number. */
const LONG_NUMBER = /^-?(?:0|[1-9]\d*)?(?:[.,]\d+(?:[eE][+-]?\d{1,3})?|[eE][+-]\d{1,3})$/;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const DAYS_IN_MONTH = [0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const TRUE = Buffer.from('true');
const FALSE = Buffer.from('false');

/** One bit each, so that a column can note all that it has seen in one number. */
export const CELL = {
  string: 1,
  integer: 2,
  number: 4,
  commaNumber: 8,
  /** 1,234 */
  commaOrThousands: 16,
  boolean: 32,
  date: 64,
  datetime: 128,
  array: 256,
  object: 512,
} as const;
export type CellType = (typeof CELL)[keyof typeof CELL];

/** The value of the cell that was classified last: its number, or its day as YYYYMMDD. Reused, as cells are many. */
export const classified = { value: Number.NaN };

function isSpace(byte: number | undefined): boolean {
  return byte === 0x20 || byte === 0x09;
}

export function isBlank(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (!isSpace(bytes[at])) return false;
  return true;
}

function isDigit(byte: number | undefined): boolean {
  return ((byte ?? 0) - ZERO) >>> 0 <= 9;
}

/** The number from 0 to 99 at a position, or one above 9,999 if there is none. */
function twoDigits(bytes: Buffer, at: number): number {
  const tens = (bytes[at] ?? 0) - ZERO;
  const ones = (bytes[at + 1] ?? 0) - ZERO;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? tens * 10 + ones : 10_000;
}

/** Whether what follows a day is `T` or a space, HH:MM, then perhaps seconds, their fraction and a zone. */
function isTimeOfDay(bytes: Buffer, start: number, end: number): boolean {
  if (end - start < 6 || (bytes[start] !== 0x54 && bytes[start] !== 0x20) || bytes[start + 3] !== COLON) return false;
  if (twoDigits(bytes, start + 1) > 23 || twoDigits(bytes, start + 4) > 59) return false;
  let at = start + 6;
  if (at + 3 <= end && bytes[at] === COLON && twoDigits(bytes, at + 1) <= 69) {
    at += 3;
    if (at + 1 < end && bytes[at] === DOT && isDigit(bytes[at + 1])) for (at++; at < end && isDigit(bytes[at]); ) at++;
  }
  const left = end - at;
  if (left <= 1) return left === 0 || bytes[at] === 0x5a;
  const isOffset = left === 3 || left === 5 || (left === 6 && bytes[at + 3] === COLON);
  const isSigned = bytes[at] === PLUS || bytes[at] === MINUS;
  return isOffset && isSigned && twoDigits(bytes, at + 1) <= 99 && twoDigits(bytes, end - 2) <= 99;
}

function hasDashesOfDay(bytes: Buffer, start: number, end: number): boolean {
  return end - start >= 10 && bytes[start + 4] === MINUS && bytes[start + 7] === MINUS;
}

/** A date or a datetime for ISO 8601, the only spelling that is never ambiguous; otherwise a string. */
export function classifyDay(bytes: Buffer, start: number, end: number): CellType {
  if (!hasDashesOfDay(bytes, start, end) || end - start > 40) return CELL.string;
  const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
  const month = twoDigits(bytes, start + 5);
  const day = twoDigits(bytes, start + 8);
  if (year > 9999 || month > 12 || day < 1 || day > (DAYS_IN_MONTH[month] ?? 0)) return CELL.string;
  if (month * 100 + day === 229 && year % (year % 100 === 0 ? 400 : 4) !== 0) return CELL.string;
  classified.value = year * 10000 + month * 100 + day;
  if (end - start === 10) return CELL.date;
  return isTimeOfDay(bytes, start + 10, end) ? CELL.datetime : CELL.string;
}

export function classifyNumber(bytes: Buffer, start: number, end: number): CellType {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let mantissa = 0;
  let point = -1;
  for (let at = first; at < end; at++) {
    const byte = bytes[at] ?? 0;
    if (isDigit(byte)) mantissa = mantissa * 10 + (byte - ZERO);
    else if (point === -1 && (byte === DOT || byte === COMMA)) point = at;
    else return at > first && (byte | 0x20) === 0x65 ? classifyLongNumber(bytes, start, end) : CELL.string;
  }
  const whole = (point === -1 ? end : point) - first;
  const decimals = point === -1 ? 0 : end - point - 1;
  // 004 is a code, and so is a run of digits too long to be exact.
  if (bytes[first] === ZERO && whole > 1) return CELL.string;
  if (point === -1 ? whole === 0 || whole > EXACT_DIGITS : decimals === 0) return CELL.string;
  if (whole + decimals > EXACT_DIGITS) return classifyLongNumber(bytes, start, end);
  classified.value = (first > start ? 0 - mantissa : mantissa) / (POWERS_OF_TEN[decimals] ?? 1);
  if (point === -1) return CELL.integer;
  if (bytes[point] === DOT) return CELL.number;
  return decimals === 3 && whole <= 3 && bytes[first] !== ZERO ? CELL.commaOrThousands : CELL.commaNumber;
}

function classifyLongNumber(bytes: Buffer, start: number, end: number): CellType {
  if (end - start > 400) return CELL.string;
  const text = bytes.toString('latin1', start, end);
  classified.value = Number(text.replace(',', '.'));
  if (!LONG_NUMBER.test(text) || !Number.isFinite(classified.value)) return CELL.string;
  return text.includes(',') ? CELL.commaNumber : CELL.number;
}

function spells(word: Buffer, bytes: Buffer, start: number, end: number): boolean {
  if (end - start !== word.length) return false;
  for (let at = start; at < end; at++) if (((bytes[at] ?? 0) | 0x20) !== word[at - start]) return false;
  return true;
}

/** What a cell of untyped text holds. `NA`, `null` and the like are text. */
export function classifyText(bytes: Buffer, from: number, to: number): CellType {
  let start = from;
  let end = to;
  while (start < end && isSpace(bytes[start])) start++;
  while (end > start && isSpace(bytes[end - 1])) end--;
  if (start === end) return CELL.string;
  if ((bytes[start] ?? 0) > ZERO + 9)
    return spells(end - start === 4 ? TRUE : FALSE, bytes, start, end) ? CELL.boolean : CELL.string;
  return hasDashesOfDay(bytes, start, end) ? classifyDay(bytes, start, end) : classifyNumber(bytes, start, end);
}
