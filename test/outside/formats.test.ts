import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { runCommand } from '../support/commands.ts';
import { SHARED } from './shared.ts';

const FOLDER = join(SHARED, 'formats');
const read = (file) => readFileSync(join(FOLDER, file));
const ROWS = parse(read('expected.tsv'), { delimiter: '\t', columns: true, quote: false });
const ENCODINGS = { ascii: 'utf-8', 'utf-8-sig': 'utf-8', cp1250: 'windows-1250' };

const inspect = async (file, options) => (await runCommand('inspect', { cwd: FOLDER, args: [file], options })).data;

const figures = (data) => ({
  format: data.file_format,
  encoding: data.encoding,
  delimiter: data.delimiter,
  rows: data.row_count,
  columns: data.columns.length,
});

const expected = (row) => ({
  format: row.format,
  encoding: ENCODINGS[row.encoding] ?? (row.encoding || null),
  delimiter: row.delimiter.replace('TAB', '\t') || null,
  rows: row.row_count === '' ? null : Number(row.row_count),
  columns: Number(row.column_count),
});

/** The setting that a finding must name when a figure differs. */
const SETTLED_BY = {
  encoding: 'csv.encoding',
  delimiter: 'csv.delimiter',
  rows: 'csv.header_line',
  columns: 'csv.header_line',
};

test.each(ROWS)('$file', async (row) => {
  const data = await inspect(row.file);
  expect(data.findings.filter(({ severity }) => severity === 'error')).toEqual([]);
  const wanted = expected(row);
  const unexplained = Object.entries(figures(data)).filter(([figure, value]) => {
    const isExplained =
      row.must_match === 'exact-or-finding' && data.findings.some(({ fix }) => fix.includes(SETTLED_BY[figure]));
    return value !== wanted[figure] && !isExplained;
  });
  expect(unexplained).toEqual([]);
});

test.each([
  ['messy/french-tariffs.csv', { encoding: 'mac_roman', headerLine: '0' }],
  ['messy/shortcuts.csv', { headerLine: '0' }],
  ['messy/dft-workforce.csv', { headerLine: '10' }],
])('the setting that the note names settles %s', async (file, options) => {
  expect(figures(await inspect(file, options))).toEqual(expected(ROWS.find((row) => row.file === file)));
});

test.each(ROWS.filter(({ file }) => file.startsWith('csv-spectrum/')))(
  '$file has the published cells',
  async ({ file }) => {
    const { columns, preview } = await inspect(file);
    const records = preview.map((row) => Object.fromEntries(row.map((cell, index) => [columns[index].name, cell])));
    expect(records).toEqual(JSON.parse(read(file.replace(/csv$/, 'json'))));
  },
);

test.each(ROWS.filter(({ basis }) => basis.includes('_expect.csv')))(
  '$file has the published cells',
  async ({ file }) => {
    const { preview } = await inspect(file);
    expect(preview.map((row) => row.map((cell) => String(cell ?? '')))).toEqual(
      parse(read(file.replace('.parquet', '_expect.csv'))).slice(1, 21),
    );
  },
);
