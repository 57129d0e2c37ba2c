import { isBlank } from '../table/cell-text.ts';
import type { CsvRow } from './csv-scanner.ts';

export function isEmptyRow({ bytes, starts, ends, width }: CsvRow): boolean {
  for (let index = 0; index < width; index++) if (!isBlank(bytes, starts[index] ?? 0, ends[index] ?? 0)) return false;
  return true;
}

/** Whether a row's first cell is that of a total or a footnote. */
export function opensFooter(bytes: Buffer, start = 0, end = 0): boolean {
  const initial = (bytes[start] ?? 0) | 0x20;
  const mayBe = initial === 0x74 || initial === 0x73 || initial === 0x67 || initial === 0x6e;
  return (
    mayBe &&
    /^((grand )?totals?|sum):?$|^(sources?|notes?):/i.test(bytes.toString('latin1', start, Math.min(end, start + 13)))
  );
}

/** Whether a row is the header again. */
export function repeats(row: CsvRow, names: readonly Buffer[]): boolean {
  const first = names[0];
  if (!first || row.width !== names.length) return false;
  const start = row.starts[0] ?? 0;
  // Files that were joined end to end bring their byte-order marks, and behind one a quote is only text.
  const isMarked =
    row.bytes[start] === 0xef &&
    row
      .cell(0)
      .toString()
      .replace(/^\ufeff("?)(.*)\1$/s, '$2') === first.toString();
  const mayBe = first.length === 0 || first[0] === row.bytes[start];
  return (isMarked || mayBe) && names.every((name, index) => (isMarked && index === 0) || isCell(name, row, index));
}

function isCell(text: Buffer, row: CsvRow, index: number): boolean {
  const length = (row.ends[index] ?? 0) - (row.starts[index] ?? 0);
  return (row.escaped[index] === 1 || length === text.length) && text.equals(row.cell(index));
}
