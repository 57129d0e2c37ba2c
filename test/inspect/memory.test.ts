import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { start } from '../support/commands.ts';
import { PROJECT } from '../support/folders.ts';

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
