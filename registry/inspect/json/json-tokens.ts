import type { ByteWindow } from '../../base/text/byte-window.ts';

/** The bytes end before the token does. */
export const INCOMPLETE = -1;
export const INVALID = -2;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const MINUS = 0x2d;
const ZERO = 0x30;
const SIMPLE_ESCAPES = new Set(Buffer.from('"\\/bfnrt'));
const TRUE = Buffer.from('true');
const FALSE = Buffer.from('false');
const NULL = Buffer.from('null');

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function isLetterUpTo(last: number, byte: number): boolean {
  return (byte | 0x20) >= 0x61 && (byte | 0x20) <= last;
}

function skipString({ bytes, length }: ByteWindow, from: number): number {
  for (let at = from + 1; at < length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte === QUOTE) return at + 1;
    if (byte < 0x20) return INVALID;
    if (byte !== BACKSLASH) continue;
    const escaped = bytes[++at] ?? 0;
    if (at + (escaped === 0x75 ? 4 : 0) >= length) break;
    if (escaped !== 0x75 && !SIMPLE_ESCAPES.has(escaped)) return INVALID;
    for (let digit = 1; escaped === 0x75 && digit <= 4; digit++) {
      const hex = bytes[at + digit] ?? 0;
      if (!isDigit(hex) && !isLetterUpTo(0x66, hex)) return INVALID;
    }
  }
  return INCOMPLETE;
}

function isWordByte(byte: number): boolean {
  return isDigit(byte) || isLetterUpTo(0x7a, byte) || byte === MINUS || byte === 0x2b || byte === 0x2e;
}

/** The position after one digit or more. */
function skipDigits(bytes: Buffer, from: number): number {
  let at = from;
  while (isDigit(bytes[at] ?? 0)) at++;
  return at > from ? at : INVALID;
}

function skipNumber(bytes: Buffer, from: number): number {
  let at = bytes[from] === MINUS ? from + 1 : from;
  at = bytes[at] === ZERO ? at + 1 : skipDigits(bytes, at);
  if (at !== INVALID && bytes[at] === 0x2e) at = skipDigits(bytes, at + 1);
  if (at === INVALID || ((bytes[at] ?? 0) | 0x20) !== 0x65) return at;
  return skipDigits(bytes, bytes[at + 1] === MINUS || bytes[at + 1] === 0x2b ? at + 2 : at + 1);
}

function skipWord(word: Buffer, bytes: Buffer, from: number): number {
  for (let at = 0; at < word.length; at++) if (bytes[from + at] !== word[at]) return INVALID;
  return from + word.length;
}

/** The position after the string, number, `true`, `false` or `null` that begins at `from`. */
export function skipScalar(window: ByteWindow, from: number, isLast: boolean): number {
  const { bytes } = window;
  const first = bytes[from] ?? 0;
  if (first === QUOTE) {
    const end = skipString(window, from);
    return end === INCOMPLETE && isLast ? INVALID : end;
  }
  const end =
    first <= ZERO + 9
      ? skipNumber(bytes, from)
      : skipWord(first === 0x74 ? TRUE : first === 0x66 ? FALSE : NULL, bytes, from);
  let at = Math.max(from, end);
  while (isWordByte(bytes[at] ?? 0)) at++;
  if (at === window.length && !isLast) return INCOMPLETE;
  return at === end ? end : INVALID;
}
