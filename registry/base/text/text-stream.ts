import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { encodingName, guessCodePage, markedEncoding } from './encodings.ts';
import { LineCounter } from './line-counter.ts';
import { Transcoder } from './transcoder.ts';

const SAMPLE_BYTES = 64 * 1024;
const NO_BYTES: Buffer = Buffer.alloc(0);

export interface TextVerdict {
  encoding: string;
  /**
   * `guessed`: nothing in the file says which code page it is in. `damaged`: the encoding is known and some bytes
   * break it. Both come with the first line that shows it.
   */
  doubt?: { kind: 'guessed' | 'damaged'; line: number };
  /** Turns bytes that `write` returned into text. */
  decode(bytes: Buffer): string;
}

/** The length of the UTF-8 character that a chunk leaves unfinished. */
function unfinishedLength(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back] ?? 0;
    if (byte < 0x80) return 0;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? back : 0;
  }
  return 0;
}

/**
 * Turns a file's chunks into bytes in which ASCII is ASCII, for the scanners to read.
 *
 * A known encoding is transcoded to UTF-8. Anything else passes through, and is settled only at the end: the one
 * byte that rules out UTF-8 may be the last. So readers keep the bytes that they want to show, and decode them late.
 */
export class TextStream {
  readonly #known: string | undefined;
  readonly #transcoder: Transcoder | undefined;
  #skip = 0;
  #unfinished = NO_BYTES;
  readonly #lines = new LineCounter();
  #firstBadLine: number | undefined;
  #utf8Lines = 0;
  #badLines: Buffer[] = [];
  #badBytes = 0;

  constructor(head: Buffer, declared?: string) {
    const marked = markedEncoding(head);
    this.#known =
      declared === undefined || (marked && encodingName(declared) === encodingName(marked)) ? marked : declared;
    if (this.#known && encodingName(this.#known) !== 'utf-8') this.#transcoder = new Transcoder(this.#known);
    // A program that does not know the mark keeps it as text, and writes another in front.
    else while (head.toString('hex', this.#skip, this.#skip + 3) === 'efbbbf') this.#skip += 3;
  }

  /**
   * Returns the readable bytes, which may be the chunk's own, and the line on which they begin.
   * Pass `undefined` after the last chunk.
   */
  write(chunk: Buffer | undefined): { bytes: Buffer; line: number } {
    const bytes = this.#transcoder ? this.#transcode(this.#transcoder, chunk) : this.#wholeCharacters(chunk);
    if (!this.#transcoder && !isAscii(bytes)) this.#judge(bytes);
    return { bytes, line: this.#lines.pass(bytes) };
  }

  end(): TextVerdict {
    const line = this.#firstBadLine;
    const asUtf8 = { encoding: encodingName(this.#known ?? 'utf-8'), decode: (bytes: Buffer) => bytes.toString() };
    if (line === undefined) return asUtf8;
    // A code page seldom forms a whole line of valid UTF-8 by chance, so many such lines mean a mixed file.
    if (this.#known || this.#utf8Lines * 4 >= this.#badLines.length)
      return { ...asUtf8, doubt: { kind: 'damaged', line } };
    const encoding = guessCodePage(Buffer.concat(this.#badLines));
    return { encoding, doubt: { kind: 'guessed', line }, decode: (bytes) => iconv.decode(bytes, encoding) };
  }

  #transcode(transcoder: Transcoder, chunk: Buffer | undefined): Buffer {
    const { bytes, damagedAt } = transcoder.write(chunk);
    if (damagedAt !== -1) this.#firstBadLine ??= this.#lines.lineAt(bytes, damagedAt);
    return bytes;
  }

  #wholeCharacters(chunk: Buffer | undefined): Buffer {
    if (!chunk) return this.#unfinished;
    const bytes = this.#unfinished.length > 0 ? Buffer.concat([this.#unfinished, chunk]) : chunk.subarray(this.#skip);
    const whole = bytes.length - unfinishedLength(bytes);
    this.#skip = 0;
    this.#unfinished = Buffer.from(bytes.subarray(whole));
    return bytes.subarray(0, whole);
  }

  /** Sorts the lines that are not ASCII into valid UTF-8 and the rest, until there are enough of each to decide. */
  #judge(bytes: Buffer): void {
    if (this.#badBytes >= SAMPLE_BYTES || (this.#utf8Lines >= 1000 && isUtf8(bytes))) return;
    for (const match of bytes.toString('latin1').matchAll(/[\x80-\xff][^\r\n]*/g)) {
      let start = match.index;
      while (start > 0 && bytes[start - 1] !== 0x0a && bytes[start - 1] !== 0x0d) start--;
      const line = bytes.subarray(start, match.index + match[0].length);
      if (isUtf8(line)) {
        this.#utf8Lines++;
        continue;
      }
      this.#firstBadLine ??= this.#lines.lineAt(bytes, start);
      this.#badLines.push(Buffer.concat([line.subarray(0, SAMPLE_BYTES), Buffer.from('\n')]));
      this.#badBytes += line.length;
      if (this.#badBytes >= SAMPLE_BYTES) return;
    }
  }
}
