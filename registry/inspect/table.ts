import { LIMITS } from '../limits.ts';
import { formatNumber, shorten } from '../phrases.ts';
import { personalDataSignals, type ScannerSignal } from '../scanners/personal-data.ts';
import type { ColumnType } from '../schemas/vocabularies.ts';
import { ColumnProfile } from './column-profile.ts';
import { type Cell, type Column, UnreadableContent } from './inspection.ts';

const LONGEST_SHOWN = 1000;
const TALLIED_VALUES = 100_000;

/** Text stays bytes until the file's encoding is known. */
type PendingCell = Exclude<Cell, string> | Buffer;

/** A copy of as much of a cell as can be shown, so that its chunk can be freed. */
export function keepText(bytes: Buffer, start: number, end: number): Buffer {
  return Buffer.from(bytes.subarray(start, Math.min(end, start + LONGEST_SHOWN * 4 + 4)));
}

/** The rows of any tabular format, as a profile per column and the first rows. */
export class Table {
  readonly columns: ColumnProfile[] = [];
  rowCount = 0;
  readonly #previewRows: number;
  readonly #preview: PendingCell[][] = [];
  readonly #budget = { left: TALLIED_VALUES };

  constructor(previewRows: number) {
    this.#previewRows = previewRows;
  }

  addColumn(name: Buffer, line: number | null, declaredType?: ColumnType): ColumnProfile {
    if (this.columns.length === LIMITS.max_columns) {
      const message = `The table has more than ${formatNumber(LIMITS.max_columns)} columns.`;
      throw new UnreadableContent(
        line,
        message,
        'Split it, or reshape it so that the varying names become a column of their own.',
      );
    }
    const column = new ColumnProfile(name, this.#budget, declaredType);
    this.columns.push(column);
    return column;
  }

  /** The preview's cells for a row, counted from 0, or `undefined` past the preview's end. */
  previewRow(row: number): PendingCell[] | undefined {
    if (row >= this.#previewRows) return undefined;
    this.#preview[row] ??= [];
    return this.#preview[row];
  }

  describe(
    file: string,
    decode: (bytes: Buffer) => string,
  ): { columns: Column[]; preview: Cell[][]; signals: ScannerSignal[] } {
    const taken = new Set<string>();
    const signals: ScannerSignal[] = [];
    const columns = this.columns.map((profile, index) => {
      const given = shorten(decode(profile.name).trim(), LONGEST_SHOWN) || `column_${index + 1}`;
      const name = taken.has(given) ? `${given}_${index + 1}` : given;
      taken.add(name);
      signals.push(...personalDataSignals(file, name, profile.sample));
      return profile.describe(name, this.rowCount, decode);
    });
    const show = (cell: PendingCell | undefined): Cell =>
      Buffer.isBuffer(cell) ? shorten(decode(cell), LONGEST_SHOWN) : (cell ?? null);
    return { columns, signals, preview: this.#preview.map((row) => columns.map((_, index) => show(row[index]))) };
  }
}
