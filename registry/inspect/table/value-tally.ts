import { type ByteView, ByteWindow } from '../../base/text/byte-window.ts';

const MOST_DISTINCT = 1000;
const LONGEST_VALUE = 512;

/** How many values all the columns of one table may still remember. */
export interface TallyBudget {
  left: number;
}

/** An entry's fields. Its head and tail are the value's first and last four bytes, and so all of a short value. */
const HEAD = 0;
const TAIL = 1;
const LENGTH = 2;
const START = 3;
const FIELDS = 4;

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x2c1b3c6d);
  return product ^ (product >>> 15);
}

function sameInside(known: DataView, knownStart: number, words: DataView, start: number, length: number): boolean {
  for (let at = 4; at < length - 4; at += 4)
    if (known.getInt32(knownStart + at, true) !== words.getInt32(start + at, true)) return false;
  return true;
}

/**
 * Counts a column's values exactly, and stops for good once they are too many or too long to be worth showing.
 * It is a hash table in flat arrays, because with an object for each value most of the time goes in waiting for memory.
 */
export class ValueTally {
  readonly #budget: TallyBudget;
  #isCounting = true;
  #text = new ByteWindow();
  #hashes: number[] = [];
  #entries = new Int32Array(FIELDS);
  #counts = new Float64Array(1);
  /** An entry's number from 1, in the first free slot from its hash on. The length is a power of two. */
  #slots = new Uint16Array(4);

  constructor(budget: TallyBudget) {
    this.#budget = budget;
  }

  get distinctCount(): number | null {
    return this.#isCounting ? this.#hashes.length : null;
  }

  /** Counts values of one byte or more. Each has a start and an end in `bounds`. */
  add(text: ByteView, bounds: Int32Array): void {
    const { bytes, words } = text;
    for (let cell = 0; cell < bounds.length && this.#isCounting; cell += 2) {
      const start = bounds[cell] ?? 0;
      const end = bounds[cell + 1] ?? 0;
      const length = end - start;
      const head =
        length < 4
          ? (bytes[start] ?? 0) | ((bytes[start + (length >> 1)] ?? 0) << 8) | ((bytes[end - 1] ?? 0) << 16)
          : words.getInt32(start, true);
      const tail = length < 4 ? 0 : words.getInt32(end - 4, true);
      let hash = mix(mix(length, head), tail);
      for (let at = start + 4; at < end - 4; at += 4) hash = mix(hash, words.getInt32(at, true));

      const slots = this.#slots;
      const entries = this.#entries;
      let found = -1;
      for (let slot = hash; ; slot = (slot + 1) | 0) {
        found = (slots[slot & (slots.length - 1)] ?? 0) - 1;
        if (found === -1) break;
        const at = found * FIELDS;
        if (entries[at + HEAD] !== head || entries[at + TAIL] !== tail || entries[at + LENGTH] !== length) continue;
        if (length <= 8 || sameInside(this.#text.words, entries[at + START] ?? 0, words, start, length)) break;
      }
      if (found === -1) this.#remember(bytes.subarray(start, end), head, tail, hash);
      else this.#counts[found] = (this.#counts[found] ?? 0) + 1;
    }
  }

  /** The values that come more than once, commonest first; of equals, the one seen first. */
  commonest(most: number): { bytes: Buffer; count: number }[] {
    return this.#hashes
      .map((_, entry) => {
        const start = this.#entries[entry * FIELDS + START] ?? 0;
        const bytes = this.#text.bytes.subarray(start, start + (this.#entries[entry * FIELDS + LENGTH] ?? 0));
        return { bytes, count: this.#counts[entry] ?? 0 };
      })
      .filter(({ count }) => count > 1)
      .sort((a, b) => b.count - a.count)
      .slice(0, most);
  }

  #remember(value: Buffer, head: number, tail: number, hash: number): void {
    const entry = this.#hashes.length;
    if (entry >= MOST_DISTINCT || value.length > LONGEST_VALUE || this.#budget.left === 0) {
      this.#budget.left += entry;
      this.#isCounting = false;
      this.#hashes = [];
      this.#text = new ByteWindow();
      this.#resize(0);
      return;
    }
    this.#budget.left--;
    if (entry === this.#counts.length) this.#resize(entry * 2);
    this.#entries.set([head, tail, value.length, this.#text.length], entry * FIELDS);
    this.#counts[entry] = 1;
    this.#text.append(value);
    this.#hashes.push(hash);
    this.#place(hash, entry);
  }

  #resize(room: number): void {
    const [entries, counts] = [this.#entries, this.#counts];
    this.#entries = new Int32Array(room * FIELDS);
    this.#entries.set(entries.subarray(0, room * FIELDS));
    this.#counts = new Float64Array(room);
    this.#counts.set(counts.subarray(0, room));
    this.#slots = new Uint16Array(room * 4);
    for (const [entry, hash] of this.#hashes.entries()) this.#place(hash, entry);
  }

  #place(hash: number, entry: number): void {
    const last = this.#slots.length - 1;
    let slot = hash & last;
    while (this.#slots[slot] !== 0) slot = (slot + 1) & last;
    this.#slots[slot] = entry + 1;
  }
}
