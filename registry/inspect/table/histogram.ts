const BINS = 32;
/** Narrower than this, a bin's number could overflow. */
const NARROWEST = 2 ** -500;
const LARGEST = 2 ** 500;

/**
 * Counts numbers exactly, in one pass, without knowing their range. A bin's width is a power of two and its edges are
 * multiples of that, so when a value falls outside, neighbours merge and no count is ever split.
 */
export class Histogram {
  #counts = new Float64Array(BINS);
  #width = NARROWEST;
  /** The number of the first bin. Not a number until there is a value. */
  #first = Number.NaN;
  #min = Number.POSITIVE_INFINITY;
  #max = Number.NEGATIVE_INFINITY;

  add(value: number): void {
    if (!(value >= this.#min && value <= this.#max) && !this.#reach(value)) return;
    const bin = (Math.floor(value / this.#width) - this.#first) | 0;
    this.#counts[bin] = (this.#counts[bin] ?? 0) + 1;
  }

  /** From the bin of the least value to that of the greatest. Empty unless those differ. */
  counts(narrowest: number): number[] {
    if (!(this.#min < this.#max)) return [];
    this.#fit(Math.max(narrowest, this.#width));
    return [...this.#counts.subarray(0, Math.floor(this.#max / this.#width) - this.#first + 1)];
  }

  /** Extends the range to a value, unless it is too large to count. */
  #reach(value: number): boolean {
    if (!(Math.abs(value) < LARGEST)) return false;
    this.#min = Math.min(this.#min, value);
    this.#max = Math.max(this.#max, value);
    const bin = Math.floor(value / this.#width) - this.#first;
    if (!(bin >= 0 && bin < BINS)) this.#fit(this.#width);
    return true;
  }

  #fit(atLeast: number): void {
    let width = atLeast;
    while (Math.floor(this.#max / width) - Math.floor(this.#min / width) >= BINS) width *= 2;
    const first = Math.floor(this.#min / width);
    const counts = new Float64Array(BINS);
    for (const [index, count] of this.#counts.entries()) {
      const bin = Math.floor(((this.#first + index) * this.#width) / width) - first;
      if (count > 0) counts[bin] = (counts[bin] ?? 0) + count;
    }
    [this.#counts, this.#width, this.#first] = [counts, width, first];
  }
}
