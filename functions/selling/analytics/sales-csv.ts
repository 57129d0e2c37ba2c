import type { DayOfPacket } from './sales-figures.ts';

const COLUMNS = [
  'date',
  'listing_id',
  'dataset_name',
  'sales',
  'free_acquisitions',
  'earned_cents',
  'returned_cents',
  'paid_out_cents',
] as const;

/** What a spreadsheet takes for the start of a formula, full-width forms too: at a cell's start, or where another locale's separator would split it. */
const FORMULA = /(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g;

function cell(value: string | number): string {
  return typeof value === 'number' ? String(value) : `"${value.replace(FORMULA, "$1'").replaceAll('"', '""')}"`;
}

/** With a byte-order mark, by which Excel knows it for UTF-8. */
export function salesCsv(rows: readonly DayOfPacket[]): string {
  return `\ufeff${[COLUMNS, ...rows.map((row) => COLUMNS.map((column) => cell(row[column])))].map((cells) => `${cells.join(',')}\r\n`).join('')}`;
}
