import { isUtf8 } from 'node:buffer';
import chardet from 'chardet';
import iconv from 'iconv-lite';

const BYTE_ORDER_MARKS: readonly [hex: string, encoding: string][] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** Below this, the detector's answer is noise, and the commonest code page is the better guess. */
const LEAST_CONFIDENCE = 20;
/** Accented Latin letters often pass for the two-byte characters of these, so the detector must be sure of them. */
const MULTI_BYTE = /^(Big5|GB|EUC|Shift)/;

/** The Unicode encoding that a file's first bytes give away: by a byte-order mark, or by UTF-16's zero bytes. */
export function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([hex]) => start.startsWith(hex));
  if (marked) return marked[1];

  const pairs = Math.min(head.length, 1024) >> 1;
  let little = 0;
  let big = 0;
  const isText = (code: number): boolean => code < 0x100 && (code >= 0x20 || code === 9 || code === 10 || code === 13);
  for (let pair = 0; pair < pairs; pair++) {
    if (isText(head.readUInt16LE(pair * 2))) little++;
    if (isText(head.readUInt16BE(pair * 2))) big++;
  }
  if (pairs < 2 || Math.max(little, big) < pairs * 0.7) return undefined;
  return little > big ? 'utf-16le' : 'utf-16be';
}

/** An encoding's name as it is reported: lower case, and without a byte order. */
export function encodingName(label: string): string {
  const unicode = /^utf[-_ ]?(8|16|32)(?:[-_ ]?(?:le|be|sig|bom))?$|^(?:us-)?ascii$/i.exec(label);
  return unicode ? `utf-${unicode[1] ?? 8}` : label.toLowerCase();
}

export function isKnownEncoding(label: string): boolean {
  // iconv-lite also knows ways of writing bytes as text, which are not encodings of text.
  return encodingName(label) === 'utf-8' || (iconv.encodingExists(label) && !/^(hex|base64|binary|_)/i.test(label));
}

/** The likeliest code page for text that is not UTF-8. Only ever a guess. */
export function guessCodePage(sample: Buffer): string {
  const match = chardet
    .analyse(sample)
    .filter(({ name }) => !/^(UTF|ASCII|ISO-2022)/.test(name) && iconv.encodingExists(name))
    .find(({ name, confidence }) => confidence >= (MULTI_BYTE.test(name) ? 95 : LEAST_CONFIDENCE));
  return match && match.name !== 'ISO-8859-1' ? match.name.toLowerCase() : 'windows-1252';
}

/** One character of UTF-8 beyond ASCII, in text that has one character per byte. */
const UTF8_CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
const MIXED = 'a mix of utf-8 and windows-1252';

/**
 * UTF-8 into which a few bytes of a code page were pasted. Read wholly as a code page, all its other accents would be
 * garbled. `undefined` if there are so many such bytes that the rest may be UTF-8 by chance.
 */
function decodeMixed(bytes: Buffer): string | undefined {
  const characters = bytes.toString('latin1');
  const others = characters.replace(UTF8_CHARACTER, '');
  const strays = Buffer.byteLength(others) - others.length;
  if (strays * 2 > characters.length - others.length && markedEncoding(bytes) !== 'utf-8') return undefined;
  const upperHalf = iconv.decode(Buffer.from(Array.from({ length: 128 }, (_, at) => at + 128)), 'windows-1252');
  const mended = characters.replace(
    new RegExp(`(?:${UTF8_CHARACTER.source}){1,1000}|([\\x80-\\xff])`, 'g'),
    (run, stray) => (stray ? Buffer.from(upperHalf.charAt(run.charCodeAt(0) - 128)).toString('latin1') : run),
  );
  return iconv.decode(Buffer.from(mended, 'latin1'), 'utf-8');
}

/** Decodes a small file that a person saved. `guessed` is set when nothing in the bytes settles the encoding. */
export function decodeText(bytes: Buffer): { text: string; guessed?: string } {
  const marked = markedEncoding(bytes);
  if (marked && marked !== 'utf-8') return { text: iconv.decode(bytes, marked) };
  // Not iconv-lite, which the command loads only on first use.
  if (isUtf8(bytes)) return { text: new TextDecoder().decode(bytes) };
  const mixed = decodeMixed(bytes);
  if (mixed !== undefined) return { text: mixed, guessed: MIXED };
  const guessed = guessCodePage(bytes);
  return { text: iconv.decode(bytes, guessed), guessed };
}
