/** Room to read two words at any position up to the end. */
const PADDING = 8;

/** Bytes, and a view that reads them four at a time. */
export interface ByteView {
  bytes: Buffer;
  words: DataView;
}

export function viewOf(bytes: Buffer): ByteView {
  return { bytes, words: wordsOf(bytes) };
}

/**
 * The part of a stream that is being scanned, in one buffer that is used again for each chunk. Zero bytes follow its
 * end, so a scanner can read four bytes at a time, and one that stops at control characters needs no other bound.
 */
export class ByteWindow implements ByteView {
  bytes: Buffer = Buffer.alloc(PADDING);
  words = wordsOf(this.bytes);
  length = 0;

  append(chunk: Buffer): void {
    const length = this.length + chunk.length;
    if (length + PADDING > this.bytes.length) {
      const larger = Buffer.allocUnsafe(length + (length >> 2) + PADDING);
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
      this.words = wordsOf(larger);
    }
    this.bytes.set(chunk, this.length);
    this.#endAt(length);
  }

  dropBefore(position: number): void {
    this.bytes.copyWithin(0, position, this.length);
    this.#endAt(this.length - position);
  }

  #endAt(length: number): void {
    this.length = length;
    this.bytes.fill(0, length, length + PADDING);
  }
}

function wordsOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/**
 * The first position from `from` with a byte below `least`, or with the byte that `wanted` holds four times.
 * Subtracting from all four bytes of a word at once sets the top bit of the first one that is too small.
 */
export function findByte(words: DataView, from: number, wanted: number, least: number): number {
  for (let at = from; ; at += 4) {
    const word = words.getInt32(at, true);
    const difference = word ^ wanted;
    const found = (((difference - 0x01010101) & ~difference) | ((word - least) & ~word)) & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
}

/** A byte in each of a word's four places, as `findByte` takes it. */
export function fourTimes(byte: number): number {
  return Math.imul(byte, 0x01010101);
}
