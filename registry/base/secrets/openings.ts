import type { ByteWindow } from '../text/byte-window.ts';

/** The first eight bytes from `from` on of which a pair is marked. The loop stands alone so that it is compiled tightly. */
function nextPair(words: DataView, pairs: Uint8Array, from: number, end: number): number {
  let at = from | 0;
  for (; at < end; at = (at + 8) | 0) {
    const first = words.getInt32(at, true);
    const second = words.getInt32((at + 4) | 0, true);
    const marks = (pairs[first & 0xffff] ?? 0) | (pairs[first >>> 16] ?? 0);
    if ((marks | (pairs[second & 0xffff] ?? 0) | (pairs[second >>> 16] ?? 0)) !== 0) break;
  }
  return at;
}

/**
 * Finds where any of some three-letter openings stands, several times faster than an expression does. Wherever one
 * stands, its first two letters or its last two are at an even position, so only those pairs are looked up.
 */
export class Openings {
  readonly #pairs = new Uint8Array(2 ** 16);
  readonly #openings: ReadonlySet<number>;

  constructor(openings: readonly string[]) {
    this.#openings = new Set(openings.map((opening) => Buffer.from(opening).readUIntLE(0, 3)));
    for (const opening of this.#openings) {
      this.#pairs[opening & 0xffff] = 1;
      this.#pairs[opening >> 8] = 1;
    }
  }

  /** The first position of one from `from` on, or -1. */
  next({ words, length }: ByteWindow, from: number): number {
    const pairs = this.#pairs;
    for (let at = nextPair(words, pairs, from, length); at < length; at = nextPair(words, pairs, at + 8, length)) {
      for (let start = Math.max(from, at - 1); start < Math.min(length, at + 7); start++) {
        const letters = words.getInt32(start, true) & 0xffffff;
        if (pairs[letters & 0xffff] && pairs[letters >> 8] && this.#openings.has(letters)) return start;
      }
    }
    return -1;
  }
}
