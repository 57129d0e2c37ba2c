import { UnreadableContent } from '../model/inspection.ts';
import { CsvScanner } from './csv-scanner.ts';

const SAMPLE_ROWS = 200;
const SLICE_BYTES = 16 * 1024;

/** A row from the start of a file. Its cells are trimmed, and hold one character for each byte. */
export interface SampleRow {
  line: number;
  cells: string[];
  filled: number;
  hasStrayQuote: boolean;
  /** Whether a cell has spaces before what was meant as its opening quote. */
  hasLateQuote: boolean;
  /** Whether an empty row lies between this one and the one before. */
  afterGap: boolean;
}

/** The first rows that are not empty, as one delimiter would split them. */
export function sampleRows(head: Buffer, delimiter: string, isWholeFile: boolean): SampleRow[] {
  const rows: SampleRow[] = [];
  let afterGap = false;
  const scanner = new CsvScanner(delimiter, (row) => {
    if (rows.length >= SAMPLE_ROWS) return;
    const cells = Array.from({ length: row.width }, (_, index) =>
      row
        .cell(index)
        .toString('latin1')
        .replace(/^\xef\xbb\xbf("?)(.*)\1$/s, '$2')
        .replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, ''),
    );
    const hasLateQuote = cells.some((cell, index) => {
      const start = row.starts[index] ?? 0;
      return cell.startsWith('"') && row.bytes[start] === 0x20 && row.bytes[start - 1] !== 0x22;
    });
    const filled = cells.filter((cell) => cell !== '').length;
    if (filled > 0)
      rows.push({ line: row.line, cells, filled, hasStrayQuote: row.hasStrayQuote, hasLateQuote, afterGap });
    afterGap = filled === 0;
  });
  try {
    for (let at = 0; at < head.length && rows.length < SAMPLE_ROWS; at += SLICE_BYTES) {
      scanner.write(head.subarray(at, at + SLICE_BYTES));
    }
    if (isWholeFile && rows.length < SAMPLE_ROWS) scanner.end();
  } catch (error) {
    // A wrong delimiter breaks quoting, which only counts against it. The real scan reports a real fault.
    if (!(error instanceof UnreadableContent)) throw error;
  }
  return rows;
}

/** The commonest number; of equals, the one that came first. */
export function mode(numbers: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0] ?? 0;
}
