import { fourTimes } from './byte-window.ts';

const LF = 0x0a;
const CR = 0x0d;

/** Counts a byte four at a time, with no branch that depends on the text. */
function countInWords(words: Int32Array, wanted: number): number {
  let count = 0;
  for (let at = 0; at < words.length; at++) {
    const difference = (words[at] ?? 0) ^ wanted;
    const equal = ~(((difference & 0x7f7f7f7f) + 0x7f7f7f7f) | difference) & 0x80808080;
    count = (count + (Math.imul(equal >>> 7, 0x01010101) >>> 24)) | 0;
  }
  return count;
}

function countByte(bytes: Buffer, byte: number): number {
  const first = -bytes.byteOffset & 3;
  const words = Math.max(0, bytes.length - first) >> 2;
  const edges = [...bytes.subarray(0, first), ...bytes.subarray(first + words * 4)];
  const atEdges = edges.filter((other) => other === byte).length;
  if (words === 0) return atEdges;
  return atEdges + countInWords(new Int32Array(bytes.buffer, bytes.byteOffset + first, words), fourTimes(byte));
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
