import { fourTimes, viewOf } from './byte-window.ts';

const LF = 0x0a;
const CR = 0x0d;

/** 1 in each of a word's bytes that is zero, and 0 in the others. */
function zeroBytes(word: number): number {
  return (~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) >>> 7) & 0x01010101;
}

/** Counts a byte sixteen at a time, with no branch that depends on the text. */
function countByte(bytes: Buffer, byte: number): number {
  const { words } = viewOf(bytes);
  const wanted = fourTimes(byte);
  const whole = bytes.length & ~15;
  let count = 0;
  for (let at = 0; at < whole; at = (at + 16) | 0) {
    const found =
      zeroBytes(words.getInt32(at, true) ^ wanted) +
      zeroBytes(words.getInt32((at + 4) | 0, true) ^ wanted) +
      zeroBytes(words.getInt32((at + 8) | 0, true) ^ wanted) +
      zeroBytes(words.getInt32((at + 12) | 0, true) ^ wanted);
    count = (count + (Math.imul(found, 0x01010101) >>> 24)) | 0;
  }
  return count + bytes.subarray(whole).filter((other) => other === byte).length;
}

/** Follows the line number through a stream. Until an LF comes, lines are taken to end with CR. */
export class LineCounter {
  #feeds = 0;
  #returns = 0;

  /** Returns the line on which the bytes begin. */
  pass(bytes: Buffer): number {
    const [feeds, returns] = [this.#feeds, this.#returns];
    this.#feeds += countByte(bytes, LF);
    if (this.#feeds > 0) return 1 + feeds;
    this.#returns += countByte(bytes, CR);
    return 1 + returns;
  }

  /** The line of a position in the bytes that come next. */
  lineAt(bytes: Buffer, position: number): number {
    const before = bytes.subarray(0, position);
    return 1 + (this.#feeds + countByte(before, LF) || this.#returns + countByte(before, CR));
  }
}
