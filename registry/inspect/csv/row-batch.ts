import { isBlank } from '../table/cell-text.ts';
import type { Table } from '../table/table.ts';
import type { CsvRow } from './csv-scanner.ts';

const BATCH_ROWS = 256;
const ROOM = 2 * BATCH_ROWS;

/** Gathers rows, and profiles them a column at a time: one kind of value after another is read much faster than a mix. */
export class RowBatch {
  readonly #table: Table;
  readonly #hasDecimalCommas: boolean;
  /** For each column, `ROOM` places for the starts and ends of its cells that are not blank. */
  readonly #bounds: Int32Array;
  /** For each column, its next free place. */
  readonly #free: Int32Array;
  #rowsLeft = 0;
  /** Set while any row waits. */
  #latest: CsvRow | undefined;

  constructor(table: Table, hasDecimalCommas: boolean) {
    const { columns } = table;
    this.#table = table;
    this.#hasDecimalCommas = hasDecimalCommas;
    this.#bounds = new Int32Array(columns.length * ROOM);
    this.#free = Int32Array.from(columns, (_, index) => index * ROOM);
  }

  add(row: CsvRow): void {
    if (!this.#latest) this.#rowsLeft = Math.min(BATCH_ROWS, this.#table.rowsInAnyOrder);
    const { bytes, starts, ends, escaped } = row;
    const bounds = this.#bounds;
    const free = this.#free;
    const width = Math.min(row.width, free.length);
    for (let index = 0; index < width; index++) {
      const start = starts[index] ?? 0;
      const end = escaped[index] === 0 ? (ends[index] ?? 0) : row.unescape(index);
      if (start === end || ((bytes[start] ?? 0) <= 0x20 && isBlank(bytes, start, end))) continue;
      const place = free[index] ?? 0;
      bounds[place] = start;
      bounds[place + 1] = end;
      free[index] = place + 2;
    }
    this.#latest = row;
    if (--this.#rowsLeft === 0) this.flush();
  }

  /** Must be called before the rows' bytes move. */
  flush(): void {
    if (!this.#latest) return;
    for (const [index, column] of this.#table.columns.entries()) {
      const first = index * ROOM;
      column.addTexts(this.#latest, this.#bounds.subarray(first, this.#free[index]), this.#hasDecimalCommas);
      this.#free[index] = first;
    }
    this.#latest = undefined;
  }
}
