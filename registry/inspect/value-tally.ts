const MOST_DISTINCT = 1000;
const LONGEST_VALUE = 512;

/** How many values all the columns of one table may still remember. */
export interface TallyBudget {
  left: number;
}

interface Tallied {
  bytes: Buffer;
  count: number;
  sameHash: Tallied | undefined;
}

function sameBytes(known: Buffer, bytes: Buffer, start: number, end: number): boolean {
  if (known.length !== end - start) return false;
  for (let at = 0; at < known.length; at++) if (known[at] !== bytes[start + at]) return false;
  return true;
}

/** Counts a column's values exactly, and stops for good once they are too many or too long to be worth showing. */
export class ValueTally {
  readonly #budget: TallyBudget;
  readonly #byHash = new Map<number, Tallied>();
  #values: Tallied[] | undefined = [];

  constructor(budget: TallyBudget) {
    this.#budget = budget;
  }

  get distinctCount(): number | null {
    return this.#values?.length ?? null;
  }

  add(bytes: Buffer, start: number, end: number): void {
    if (!this.#values) return;
    let hash = 0x811c9dc5;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ (bytes[at] ?? 0), 0x01000193);
    // V8 keeps 31-bit integers unboxed on every platform.
    hash >>= 1;
    const first = this.#byHash.get(hash);
    for (let known = first; known; known = known.sameHash) {
      if (!sameBytes(known.bytes, bytes, start, end)) continue;
      known.count++;
      return;
    }
    if (this.#values.length >= MOST_DISTINCT || end - start > LONGEST_VALUE || this.#budget.left === 0) {
      this.#budget.left += this.#values.length;
      this.#values = undefined;
      this.#byHash.clear();
      return;
    }
    const value = { bytes: Buffer.from(bytes.subarray(start, end)), count: 1, sameHash: first };
    this.#budget.left--;
    this.#values.push(value);
    this.#byHash.set(hash, value);
  }

  /** The values that come more than once, commonest first; of equals, the one seen first. */
  commonest(most: number): { bytes: Buffer; count: number }[] {
    const repeated = (this.#values ?? []).filter(({ count }) => count > 1);
    return repeated.sort((a, b) => b.count - a.count).slice(0, most);
  }
}
