import { LIMITS } from '../limits.ts';

/**
 * Holds what a scanner could not finish, such as half a record, for another try with the chunks that follow.
 * A try is due only once the bytes have doubled, so that a very long record is not scanned over and over.
 */
export class UnscannedBytes {
  #chunks: Buffer[] = [];
  #length = 0;
  #kept = 0;

  /** Whether what the scanner could not finish is longer than a record may be. */
  get isOverLimit(): boolean {
    return this.#kept > LIMITS.max_record_bytes;
  }

  /** Adds a chunk, and says whether a try is due. */
  add(chunk: Buffer): boolean {
    this.#chunks.push(chunk);
    this.#length += chunk.length;
    return this.#length >= Math.min(this.#kept * 2, LIMITS.max_record_bytes + 1);
  }

  take(): Buffer {
    const [first, second] = this.#chunks;
    return first && !second ? first : Buffer.concat(this.#chunks);
  }

  /** What is left of the bytes that were taken. */
  keep(rest: Buffer): void {
    this.#chunks = rest.length > 0 ? [rest] : [];
    this.#length = rest.length;
    this.#kept = rest.length;
  }
}
