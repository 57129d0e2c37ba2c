import iconv from 'iconv-lite';

/** Turns a stream in a known encoding into UTF-8, and says where its bytes mean nothing. */
export class Transcoder {
  readonly #decoder: ReturnType<typeof iconv.getDecoder>;
  readonly #damage: RegExp;
  readonly #unitBytes: number;
  #length = 0;
  /** The first half of a character that a chunk of UTF-16 cut in two. */
  #half = '';

  constructor(encoding: string) {
    const bits = /^utf\D?(16|32)/i.exec(encoding)?.[1];
    this.#decoder = iconv.getDecoder(encoding);
    // In a Unicode file U+FFFD is a character like any other; from a code page it marks a byte with no meaning.
    this.#damage = /^utf/i.test(encoding) ? /\p{Surrogate}/u : /\ufffd/;
    this.#unitBytes = Number(bits ?? 8) / 8;
  }

  /** `damagedAt` is a position in `bytes`, or -1. Pass `undefined` after the last chunk. */
  write(chunk: Buffer | undefined): { bytes: Buffer; damagedAt: number } {
    this.#length += chunk?.length ?? 0;
    const decoded = this.#half + ((chunk ? this.#decoder.write(chunk) : this.#decoder.end()) ?? '');
    this.#half = chunk && /[\ud800-\udbff]/.test(decoded.slice(-1)) ? decoded.slice(-1) : '';
    const text = decoded.slice(0, decoded.length - this.#half.length);
    const isCutShort = !chunk && this.#length % this.#unitBytes !== 0;
    const damaged = isCutShort ? 0 : text.search(this.#damage);
    return { bytes: Buffer.from(text), damagedAt: damaged === -1 ? -1 : Buffer.byteLength(text.slice(0, damaged)) };
  }
}
