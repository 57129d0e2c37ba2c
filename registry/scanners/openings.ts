import type { ByteWindow } from '../text/byte-window.ts';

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
    for (let at = from; at < length; at += 4) {
      const word = words.getInt32(at, true);
      if (((pairs[word & 0xffff] ?? 0) | (pairs[word >>> 16] ?? 0)) === 0) continue;
      for (let start = Math.max(from, at - 1); start < at + 3; start++) {
        const letters = words.getInt32(start, true) & 0xffffff;
        if (pairs[letters & 0xffff] && pairs[letters >> 8] && this.#openings.has(letters)) return start;
      }
    }
    return -1;
  }
}
