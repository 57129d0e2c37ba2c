import { LIMITS } from '../../base/limits.ts';
import { ByteWindow } from '../../base/text/byte-window.ts';

/**
 * Holds what a scanner could not finish, such as half a record, for another try with the chunks that follow.
 * A try is due only once the bytes have doubled, so that a very long record is not scanned over and over.
 */
export class UnscannedBytes {
  readonly window = new ByteWindow();
  #kept = 0;

  /** Whether what the scanner could not finish is longer than a record may be. */
  get isOverLimit(): boolean {
    return this.#kept > LIMITS.max_record_bytes;
  }

  /** Adds a chunk, and says whether a try is due. */
  add(chunk: Buffer): boolean {
    this.window.append(chunk);
    return this.window.length >= Math.min(this.#kept * 2, LIMITS.max_record_bytes + 1);
  }

  keepFrom(position: number): void {
    this.window.dropBefore(position);
    this.#kept = this.window.length;
  }
}
