import { count, formatBytes, formatNumber, shorten } from '../../registry/base/phrases.ts';
import { delimiterName } from '../../registry/inspect/csv/csv-dialect.ts';
import type { Column, Inspection } from '../../registry/inspect/model/inspection.ts';
import { findingLines } from '../checking/findings-report.ts';
import { columns, plain } from '../terminal/layout.ts';
import type { Terminal } from '../terminal/terminal.ts';

const SHOWN_ROWS = 5;
const CELL_WIDTH = 24;

function describeValues({ min, max, top_values, distinct_count }: Column): string {
  if (min !== null) return `${min} to ${max}`;
  const distinct = distinct_count === null ? 'many values' : count(distinct_count, 'value');
  const commonest = top_values
    .slice(0, 3)
    .map(({ value, count: times }) => `${shorten(value, 20)} (${formatNumber(times)})`);
  return commonest.length > 0 ? `${distinct}: ${commonest.join(', ')}` : distinct;
}

/** As many columns of the first rows as fit. */
function previewLines({ columns: all, preview }: Inspection, { colors, width }: Terminal): string[] {
  const rows = [all.map(({ name }) => name), ...preview.slice(0, SHOWN_ROWS)].map((row) =>
    row.slice(0, 40).map((cell) => plain(shorten(String(cell ?? ''), CELL_WIDTH))),
  );
  const layOut = (shown: number): string[] => columns(rows.map((row) => row.slice(0, shown)));
  let shown = Math.min(all.length, 40);
  while (shown > 1 && layOut(shown).some((line) => line.length > width - 2)) shown--;
  const [header = '', ...body] = layOut(shown);
  const more = shown < all.length ? [colors.dim(`… and ${count(all.length - shown, 'more column')}`)] : [];
  return [colors.dim(header), ...body, ...more];
}

export function inspectionReport(file: string, inspection: Inspection, terminal: Terminal): string {
  const { file_format, file_size_bytes, content_sha256, encoding, delimiter, header_line, row_count } = inspection;
  const { bold, dim } = terminal.colors;
  const dialect =
    delimiter === null
      ? []
      : [`${delimiterName(delimiter)}-separated`, header_line ? `header on line ${header_line}` : 'no header'];
  const facts = [
    ['Format', [file_format, encoding, ...dialect].filter(Boolean).join(', ')],
    ['Size', formatBytes(file_size_bytes) + (file_size_bytes < 1000 ? '' : ` (${file_size_bytes} bytes)`)],
    ['Hash', content_sha256],
    ...(row_count === null
      ? []
      : [['Table', `${count(row_count, 'row')}, ${count(inspection.columns.length, 'column')}`]]),
  ];
  const [header = '', ...profiles] = columns([
    ['Column', 'Type', 'Empty', 'Values'],
    ...inspection.columns.map((column) => [
      plain(shorten(column.name, 36)),
      column.type,
      formatNumber(column.empty_count),
      plain(describeValues(column)),
    ]),
  ]);
  const signals = inspection.scanner_signals.map(
    ({ column, signal, basis }) => `"${plain(column)}" looks like ${signal}, by its ${basis}. Its listing will say so.`,
  );
  const sections = [
    columns(facts),
    profiles.length > 0 ? [dim(header), ...profiles.map((line) => shorten(line, terminal.width - 2))] : [],
    inspection.preview.length > 0 ? previewLines(inspection, terminal) : [],
    signals,
    file_format === 'BINARY'
      ? ['A data set cannot ship this format. Save a spreadsheet as "CSV UTF-8", and unpack an archive.']
      : [],
  ].map((lines) => lines.map((line) => `  ${line}`));
  sections.push(inspection.findings.flatMap((finding) => findingLines(finding, terminal)));
  return `${bold(plain(file))}\n${sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n')}`;
}
