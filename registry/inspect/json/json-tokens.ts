/** The bytes end before the token does. */
export const INCOMPLETE = -1;
export const INVALID = -2;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const WORD = /^(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)$/;
const SIMPLE_ESCAPES = Buffer.from('"\\/bfnrt');

function skipString(bytes: Buffer, from: number): number {
  const length = bytes.length;
  for (let at = from + 1; at < length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte === QUOTE) return at + 1;
    if (byte < 0x20) return INVALID;
    if (byte !== BACKSLASH) continue;
    const escaped = bytes[++at];
    if (escaped === undefined || (escaped === 0x75 && at + 4 >= length)) break;
    const isValid =
      escaped === 0x75
        ? /^[0-9a-f]{4}$/i.test(bytes.toString('latin1', at + 1, at + 5))
        : SIMPLE_ESCAPES.includes(escaped);
    if (!isValid) return INVALID;
  }
  return INCOMPLETE;
}

function isWordByte(byte: number): boolean {
  const letter = byte | 0x20;
  return (
    (byte >= 0x30 && byte <= 0x39) ||
    (letter >= 0x61 && letter <= 0x7a) ||
    byte === 0x2d ||
    byte === 0x2b ||
    byte === 0x2e
  );
}

/** The position after the string, number, `true`, `false` or `null` that begins at `from`. */
export function skipScalar(bytes: Buffer, from: number, isLast: boolean): number {
  if (bytes[from] === QUOTE) {
    const end = skipString(bytes, from);
    return end === INCOMPLETE && isLast ? INVALID : end;
  }
  let at = from;
  while (at < bytes.length && isWordByte(bytes[at] ?? 0)) at++;
  if (at === bytes.length && !isLast) return INCOMPLETE;
  return WORD.test(bytes.toString('latin1', from, at)) ? at : INVALID;
}
