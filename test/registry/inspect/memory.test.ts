import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { LIMITS, MIB } from '../../../registry/base/limits.ts';
import { BIN, start } from '../../support/commands.ts';
import { PROJECT, temporaryFolder } from '../../support/folders.ts';
import { repeatedText } from '../../support/parquet.ts';

/** Streams made-up rows through the inspector, and reports the most memory that was still in use after a collection. */
const PROBE = `
  import { inspectFile } from ${JSON.stringify(pathToFileURL(join(PROJECT, 'lib/registry/inspect/inspect-file.js')))};
  const [name, opening, row, closing] = process.argv.slice(1);
  let peak = 0;
  async function* open() {
    yield Buffer.from(opening);
    for (let batch = 0; batch < 64; batch++) {
      yield Buffer.from(Array.from({ length: 5000 }, (_, n) => row.replace('#', batch * 5000 + n).replace('@', 'x'.repeat(200))).join(''));
      if (batch % 16 < 15) continue;
      gc();
      gc();
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      peak = Math.max(peak, heapUsed + arrayBuffers);
    }
    yield Buffer.from(closing);
  }
  const { row_count, file_size_bytes, findings } = await inspectFile(name, { size: 0, open });
  console.log(JSON.stringify({ row_count, file_size_bytes, findings, peak }));`;

test.each([
  ['a.csv', 'id,text\n', 'k#,"@"\n', '', 320_000],
  ['a.jsonl', '', '{"id":#,"text":"@"}\n', '', 320_000],
  ['a.json', '[', '{"id":#,"text":"@"},', '{}]', 320_001],
  ['object.json', '{"rows":[', '{"id":#,"text":"@"},', '{}]}', null],
])('%s is read in far less memory than its size', async (name, opening, row, closing, rows) => {
  const { stdout, stderr } = await start(process.execPath, [
    '--expose-gc',
    '--input-type=module',
    '-e',
    PROBE,
    name,
    opening,
    row,
    closing,
  ]).ended;
  expect(stderr).toBe('');
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({ row_count: rows, findings: [] });
  expect(result.peak).toBeLessThan(result.file_size_bytes / 2);
});

describe('with little memory', () => {
  const { max_record_bytes: RECORD, max_columns: COLUMNS, max_json_depth: DEPTH } = LIMITS;
  const list = (length, item) => Array.from({ length }, (_, index) => item(index)).join(',');

  async function inspectCapped(name, content) {
    const path = join(temporaryFolder(), name);
    writeFileSync(path, content);
    const report = new URL('../../support/report-memory.js', import.meta.url).href;
    const args = ['--max-old-space-size=128', '--import', report, BIN, 'inspect', path, '--json'];
    const { status, stdout, stderr } = await start(process.execPath, args, { timeout: 100_000 }).ended;
    // Buffers lie outside the heap that the flag caps.
    expect(Number(stderr.trim().split('\n').at(-1)), stderr).toBeLessThan(400 * MIB);
    return { status, ...JSON.parse(stdout).data };
  }

  test.each([
    ['the longest row', 'a.csv', () => `a,b\n1,${'x'.repeat(RECORD - 3)}\n`, 2],
    ['the longest record', 'a.jsonl', () => `{"a":"${'x'.repeat(RECORD - 10)}\\n"}\n`, 1],
    ['the most columns', 'a.csv', () => `${list(COLUMNS, (n) => `c${n}`)}\n${list(COLUMNS, String)}\n`, COLUMNS],
    ['the most members', 'a.jsonl', () => `{${list(COLUMNS, (n) => `"c${n}":${n}`)}}`, COLUMNS],
    ['the deepest nesting', 'a.jsonl', () => `{"a":${'['.repeat(DEPTH - 1)}${']'.repeat(DEPTH - 1)}}`, 1],
    ['a text repeated in Parquet', 'a.parquet', () => repeatedText({ length: 10, rows: 1000 }), 1],
  ])('it reads %s', async (_, name, content, columns) => {
    const result = await inspectCapped(name, content());
    expect([result.status, result.findings, result.columns.length]).toEqual([0, [], columns]);
  });

  test('a preview ends where it would be too large', async () => {
    const row = (n) => list(1000, () => `${'x'.repeat(999)}${n % 10}`);
    const rows = Array.from({ length: 12 }, (_, n) => row(n));
    const result = await inspectCapped('a.csv', [list(1000, (n) => `c${n}`), ...rows].join('\n'));
    expect([result.row_count, result.preview.length]).toEqual([12, Math.floor(LIMITS.max_preview_bytes / 1e6)]);
  });

  test.each([
    ['a longer row', 'a.csv', () => `a,b\n1,${'x'.repeat(RECORD - 2)}\n`, /row is longer than 32 MiB/],
    ['an endless quote', 'a.csv', () => `a,b\n1,"${'x,y\n'.repeat(RECORD / 2)}`, /does not close within 32 MiB/],
    ['endless cells', 'a.csv', () => ','.repeat(RECORD), /more than 5,000 columns/],
    ['a longer record', 'a.json', () => `["${'x'.repeat(RECORD - 1)}"]`, /longer than 32 MiB/],
    ['endless members', 'a.jsonl', () => `{${'"":0,'.repeat(6_000_000)}"":0}`, /more than 5,000 columns/],
    ['a new name in each record', 'a.json', () => `[${list(100_000, (n) => `{"c${n}":1}`)}]`, /5,000 columns/],
    ['endless nesting', 'a.json', () => '['.repeat(RECORD), /more than 512 deep/],
    ['a huge row group', 'a.parquet', () => repeatedText({ rows: 2 ** 29 }), /One column of one row group/],
    [
      'a huge page in a small row group',
      'a.parquet',
      () => repeatedText({ rows: 2 ** 29, statedRows: 1 }),
      /One column/,
    ],
    [
      'a huge run in a small page',
      'a.parquet',
      () => repeatedText({ rows: 1, runLength: 2 ** 29 }),
      /more values than it says/,
    ],
    [
      'a page that unpacks to too much',
      'a.parquet',
      () => repeatedText({ rows: 1, statedBytes: 512 * MIB + 1 }),
      /512 MiB/,
    ],
    ['a longer value', 'a.parquet', () => repeatedText({ length: RECORD + 1, rows: 1 }), /value is longer than 32 MiB/],
    ['endless row groups', 'a.parquet', () => repeatedText({ rows: 2 ** 24, groups: 100 }), /1,000 times its size/],
    [
      'a long text in every row',
      'a.parquet',
      () => repeatedText({ length: MIB, rows: 100_000 }),
      /1,000 times its size/,
    ],
    ['a huge footer', 'a.parquet', () => Buffer.from('PAR1\0\0\0\0\0\0\0\x7fPAR1'), /footer is longer than 64 MiB/],
  ])('it refuses %s', async (_, name, content, message) => {
    expect(await inspectCapped(name, content())).toMatchObject({
      status: 1,
      findings: [{ severity: 'error', message: expect.stringMatching(message) }],
    });
  });
});
