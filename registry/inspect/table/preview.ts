import { LIMITS } from '../../base/limits.ts';
import { shorten } from '../../base/phrases.ts';
import type { Cell } from '../model/inspection.ts';

const LONGEST_SHOWN = 1000;

/** Text stays bytes until the file's encoding is known. */
type PendingCell = Exclude<Cell, string> | Buffer;

/** A copy of as much of some text as can be shown. */
export function keepText(bytes: Buffer): Buffer {
  return Buffer.from(bytes.subarray(0, LONGEST_SHOWN * 4 + 4));
}

export function showText(text: string): string {
  return shorten(text, LONGEST_SHOWN);
}

function sizeOf(cell: PendingCell | undefined): number {
  return Buffer.isBuffer(cell) ? cell.length : 0;
}

/** A table's first rows: as many as were asked for, or fewer where those would be too large. */
export class Preview {
  readonly #rows: PendingCell[][] = [];
  #rowCount: number;
  #bytes = 0;

  constructor(rowCount: number) {
    this.#rowCount = rowCount;
  }

  /** Rows are counted from 0. */
  shows(row: number): boolean {
    return row < this.#rowCount;
  }

  set(row: number, column: number, cell: PendingCell): void {
    if (!this.shows(row)) return;
    const kept = Buffer.isBuffer(cell) ? keepText(cell) : cell;
    this.#rows[row] ??= [];
    this.#rows[row][column] = kept;
    this.#bytes += sizeOf(kept);
    while (this.#bytes > LIMITS.max_preview_bytes) {
      for (const dropped of this.#rows.pop() ?? []) this.#bytes -= sizeOf(dropped);
      this.#rowCount = this.#rows.length;
    }
  }

  rows(tableRows: number, width: number, decode: (bytes: Buffer) => string): Cell[][] {
    const show = (cell: PendingCell | undefined): Cell =>
      Buffer.isBuffer(cell) ? showText(decode(cell)) : (cell ?? null);
    return Array.from({ length: Math.min(tableRows, this.#rowCount) }, (_, row) =>
      Array.from({ length: width }, (_, column) => show(this.#rows[row]?.[column])),
    );
  }
}
