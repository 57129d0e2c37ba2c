import { gzipSync } from 'node:zlib';
import { parquetMetadata, parquetSchema } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { loneColumns } from '../../../registry/inspect/parquet/parquet-columns.ts';
import { inspect } from '../../support/inspect.ts';
import { realLookingKey } from '../../support/packets.ts';

const RECORDS = [
  '{"name":"Zo\\u00eb","2024":1,"id":9007199254740993,"tags":["a"]}',
  '{"name":null,"2024":2.5,"day":"2024-01-02"}',
];
const PDF = '%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\nendobj\nxref\ntrailer\n<< /Root 1 0 R >>\nstartxref\n45\n%%EOF\n';
const parquet = (columnData, options) => Buffer.from(parquetWriteBuffer({ columnData, ...options }));

describe('JSON', () => {
  test.each([
    ['a.jsonl', `${RECORDS.join('\n')}\n`],
    ['a.jsonl', `\ufeff${RECORDS.join('\r\n\r\n')}`],
    ['a.json', `[\n${RECORDS.join(',\n')}\n]`],
    ['a.json', Buffer.from(`\ufeff[${RECORDS}]`, 'utf16le')],
  ])('%s keeps the order of members and every digit (%#)', async (name, content) => {
    const result = await inspect(name, content);
    expect(result).toMatchObject({
      row_count: 2,
      names: ['name', '2024', 'id', 'tags', 'day'],
      types: ['string', 'number', 'integer', 'array', 'date'],
      preview: [
        ['Zoë', 1, '9007199254740993', '["a"]', null],
        [null, 2.5, null, null, '2024-01-02'],
      ],
      findings: [],
    });
    expect(result.columns.map((column) => column.empty_count)).toEqual([1, 0, 1, 1, 1]);
    expect(result.columns[2].max).toBeNull();
  });

  test('an object is checked, and is no table', async () => {
    expect(await inspect('a.json', '{"rows":[1,2]}')).toMatchObject({
      file_format: 'JSON',
      row_count: null,
      findings: [],
    });
  });

  test('every bad line of JSON Lines is reported', async () => {
    const { findings } = await inspect('a.jsonl', '{"a":1}\n{"a":NaN}\n{"a":2}\n{"a":3\n{"a":4}\n');
    expect(findings.map(({ severity, line }) => [severity, line])).toEqual([
      ['error', 2],
      ['error', 4],
    ]);
  });

  test.each([
    ['a.json', '{"a":1}\n{"a":2}\n', 2, /\.jsonl/],
    ['a.jsonl', '[\n{"a":1}\n]', 1, /name it \.json/],
    ['a.json', '[\n1,\n]', 3, /trailing commas/],
    ['a.json', '[{"a":1},\n', 2, /Correct it/],
    ['a.json', '['.repeat(600), 1, /Flatten/],
    ['a.json', Buffer.from('["caf\xe9"]', 'latin1'), 1, /UTF-8/],
  ])('%s is refused with its line and a fix (%#)', async (name, content, line, fix) => {
    expect((await inspect(name, content)).findings).toMatchObject([
      { severity: 'error', line, fix: expect.stringMatching(fix) },
    ]);
  });
});

describe('Parquet', () => {
  const file = parquet(
    [
      { name: 'id', data: [1n, 2n, 3n], type: 'INT64' },
      { name: 'town', data: ['Köln', null, 'Köln'], type: 'STRING' },
      { name: 'share', data: [1, 2, 4], type: 'DOUBLE' },
      { name: 'seen', data: [new Date(0), new Date(86_400_000), null], type: 'TIMESTAMP' },
    ],
    { rowGroupSize: 2 },
  );

  test("the decoder is given one column's footer at a time, so a column costs no more in a wide file", () => {
    const whole = parquetMetadata(new Uint8Array(file).buffer);
    const footers = [...loneColumns(whole, parquetSchema(whole))].map(({ metadata: { schema, row_groups } }) => ({
      fields: schema.slice(1).map(({ name }) => name),
      chunks: row_groups.map(({ columns }) => columns.map(({ meta_data }) => meta_data.path_in_schema[0])),
    }));
    expect(footers).toEqual(
      ['id', 'town', 'share', 'seen'].map((name) => ({ fields: [name], chunks: [[name], [name]] })),
    );
  });

  test('every row group is read, with the types that the file declares', async () => {
    expect(await inspect('a.parquet', file)).toMatchObject({
      row_count: 3,
      columns: [
        { name: 'id', type: 'integer', min: 1, max: 3, histogram: [1, 1, 1] },
        { name: 'town', type: 'string', empty_count: 1, top_values: [{ value: 'Köln', count: 2 }] },
        { name: 'share', type: 'number' },
        { name: 'seen', type: 'datetime', min: '1970-01-01', max: '1970-01-02' },
      ],
      preview: [
        [1, 'Köln', 1, '1970-01-01T00:00:00.000Z'],
        [2, null, 2, '1970-01-02T00:00:00.000Z'],
        [3, 'Köln', 4, null],
      ],
      findings: [],
    });
  });

  test.each([
    ['cut short', file.subarray(0, -20)],
    ['with damaged pages', Buffer.from(file).fill(0xff, 4, 60)],
  ])('a file %s is refused', async (_, bytes) => {
    expect((await inspect('a.parquet', bytes)).findings).toMatchObject([
      { requirement: 'FILE_CONTENT_VALID', severity: 'error' },
    ]);
  });

  test('a row group whose columns are not those of the schema is refused', async () => {
    const bytes = Buffer.from(file);
    bytes.write('town', bytes.lastIndexOf('seen'));
    expect((await inspect('a.parquet', bytes)).findings[0].message).toMatch(/does not match the schema/);
  });

  test('two columns of one name are refused, not read as the same', async () => {
    const bytes = Buffer.from(file.toString('latin1').replaceAll('seen', 'town'), 'latin1');
    expect((await inspect('a.parquet', bytes)).findings[0].message).toMatch(/same name/);
  });

  test('a secret in a compressed column is found', async () => {
    const result = await inspect(
      'a.parquet',
      parquet([{ name: 'note', data: ['fine', realLookingKey()], type: 'STRING' }]),
    );
    expect(result.findings).toMatchObject([{ requirement: 'NO_SECRETS' }]);
    expect(JSON.stringify(result)).not.toContain(realLookingKey());
  });
});

test('a PDF must be whole', async () => {
  expect(await inspect('a.pdf', PDF)).toMatchObject({ file_format: 'PDF', findings: [] });
  expect((await inspect('a.pdf', PDF.slice(0, 60))).findings).toMatchObject([
    { severity: 'error', message: expect.stringMatching(/cut short/) },
  ]);
});

test.each([
  [
    'table.parquet',
    `version https://git-lfs.github.com/spec/v1\noid sha256:${'0'.repeat(64)}\nsize 12\n`,
    /Git LFS pointer/,
  ],
  ['data.csv', '\n<!DOCTYPE html>\n<html><body>Sign in</body></html>', /HTML page/],
  ['data.csv', '[{"a":1},{"a":2}]', /is JSON/],
  ['data.csv', '```csv\na,b\n1,2\n```', /Markdown code block/],
  ['data.csv', gzipSync('a,b\n1,2\n'), /\.gz file/],
  ['data.csv', PDF, /PDF document/],
  ['report.pdf', 'a,b\n1,2\n', /plain text/],
  ['notes.md', parquet([{ name: 'a', data: [1] }]), /Parquet file/],
])('%s is told what it really is (%#)', async (name, content, message) => {
  expect((await inspect(name, content)).findings).toMatchObject([
    { requirement: 'FORMAT_DECLARED_EXTENSION_CONSISTENT', severity: 'error', message: expect.stringMatching(message) },
  ]);
});

test.each([
  ['LICENSE', 'text', 'TEXT'],
  ['notes.YAML', 'a: 1', 'TEXT'],
  ['run.sh', '#!/bin/sh', 'TEXT'],
  ['tool', Buffer.from([0x7f, 0, 0, 1]), 'BINARY'],
])('the format of %s follows from its bytes', async (name, content, format) => {
  expect(await inspect(name, content)).toMatchObject({ file_format: format, findings: [] });
});
