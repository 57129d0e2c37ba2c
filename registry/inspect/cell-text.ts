/** Recognises numbers, days and truth values in a cell's bytes, without making a string of them. */

const ZERO = 0x30;
const MINUS = 0x2d;
const DOT = 0x2e;
const COMMA = 0x2c;

/** Above this many digits a double is no longer exact. */
const EXACT_DIGITS = 15;
/** 1E5, with neither a point nor a sign, is more often a code than a number. */
const LONG_NUMBER = /^-?(?:0|[1-9]\d*)?(?:\.\d+(?:[eE][+-]?\d{1,3})?|[eE][+-]\d{1,3})$/;
const TIME_OF_DAY = /^[T ](?:[01]\d|2[0-3]):[0-5]\d(?::[0-6]\d(?:\.\d+)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?$/;

export type TextType =
  'string' | 'integer' | 'number' | 'comma-number' | 'comma-or-thousands' | 'boolean' | 'date' | 'datetime';

/** The value of the cell that was classified last: its number, or its day as YYYYMMDD. Reused, as cells are many. */
export const classified = { value: 0 };

function isSpace(byte: number | undefined): boolean {
  return byte === 0x20 || byte === 0x09;
}

export function isBlank(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (!isSpace(bytes[at])) return false;
  return true;
}

function digits(bytes: Buffer, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    const digit = (bytes[at] ?? 0) - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

/** `date` or `datetime` for ISO 8601, the only spelling that is never ambiguous; otherwise `string`. */
export function classifyDay(bytes: Buffer, start: number, end: number): 'date' | 'datetime' | 'string' {
  if (end - start < 10 || end - start > 40 || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return 'string';
  const year = digits(bytes, start, 4);
  const month = digits(bytes, start + 5, 2);
  const day = digits(bytes, start + 8, 2);
  if (year < 0 || month < 1 || month > 12 || day < 1) return 'string';
  if (day > 28 && day > new Date(Date.UTC(year, month, 0)).getUTCDate()) return 'string';
  classified.value = year * 10000 + month * 100 + day;
  if (end - start === 10) return 'date';
  return TIME_OF_DAY.test(bytes.toString('latin1', start + 10, end)) ? 'datetime' : 'string';
}

function classifyNumber(bytes: Buffer, start: number, end: number): TextType {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let mantissa = 0;
  let point = -1;
  for (let at = first; at < end; at++) {
    const byte = bytes[at] ?? 0;
    if (byte >= ZERO && byte <= ZERO + 9) mantissa = mantissa * 10 + byte - ZERO;
    else if (point === -1 && (byte === DOT || byte === COMMA)) point = at;
    else return at > first && (byte | 0x20) === 0x65 ? classifyLongNumber(bytes, start, end) : 'string';
  }
  const whole = (point === -1 ? end : point) - first;
  const decimals = point === -1 ? 0 : end - point - 1;
  // 004 is a code, and so is a run of digits too long to be exact.
  if (whole > 1 && bytes[first] === ZERO) return 'string';
  if (point === -1 ? whole === 0 || whole > EXACT_DIGITS : decimals === 0) return 'string';
  if (whole + decimals > EXACT_DIGITS) return classifyLongNumber(bytes, start, end);
  classified.value = (first > start && mantissa > 0 ? -mantissa : mantissa) / 10 ** decimals;
  if (point === -1) return 'integer';
  if (bytes[point] === DOT) return 'number';
  return decimals === 3 && whole <= 3 && bytes[first] !== ZERO ? 'comma-or-thousands' : 'comma-number';
}

function classifyLongNumber(bytes: Buffer, start: number, end: number): TextType {
  const text = bytes.toString('latin1', start, Math.min(end, start + 400));
  classified.value = Number(text);
  return LONG_NUMBER.test(text) && Number.isFinite(classified.value) ? 'number' : 'string';
}

/** What a cell of untyped text holds. `NA`, `null` and the like are text. */
export function classifyText(bytes: Buffer, from: number, to: number): TextType {
  let start = from;
  let end = to;
  while (start < end && isSpace(bytes[start])) start++;
  while (end > start && isSpace(bytes[end - 1])) end--;
  if (start === end) return 'string';
  const first = (bytes[start] ?? 0) | 0x20;
  if (first === 0x74 || first === 0x66) {
    return end - start <= 5 && /^(true|false)$/i.test(bytes.toString('latin1', start, end)) ? 'boolean' : 'string';
  }
  const day = classifyDay(bytes, start, end);
  return day === 'string' ? classifyNumber(bytes, start, end) : day;
}
