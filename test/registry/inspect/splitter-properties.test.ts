import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { CsvReader } from '../../../registry/inspect/csv/csv-reader.ts';
import { PlainRows } from '../../../registry/inspect/csv/plain-rows.ts';
import { inspectFile } from '../../../registry/inspect/inspect-file.ts';
import { UnreadableContent } from '../../../registry/inspect/model/inspection.ts';
import { cutAt } from '../../support/inspect.ts';
import { memorySource } from '../../support/packets.ts';
import { runs } from '../../support/properties.ts';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

/** What some work gives with the scanner alone. */
async function unsplit(work) {
  const due = vi.spyOn(PlainRows.prototype, 'isDue').mockImplementation(() => false);
  try {
    return await work();
  } finally {
    due.mockRestore();
  }
}

/** What it gives as it really runs, and how many rows the splitter took. */
async function split(work) {
  const take = vi.spyOn(PlainRows.prototype, 'take');
  try {
    const result = await work();
    return { result, taken: take.mock.results.reduce((sum, { value }) => sum + (value?.count ?? 0), 0) };
  } finally {
    take.mockRestore();
  }
}

function read(delimiter, chunks) {
  const reader = new CsvReader({ path: 'table.csv', csv: { delimiter, header_line: 1 }, previewRows: 3 });
  try {
    for (const chunk of chunks) reader.write(chunk);
    const { table, findings } = reader.end();
    return { rows: table.rowCount, ...table.describe('table.csv', String), findings };
  } catch (error) {
    if (error instanceof UnreadableContent) return error.finding;
    throw error;
  }
}

const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
const pieces = fc.constantFrom('a', 'é', '7', ' ', '\t', ',', ';', '"', '\n', '\r\n', '\r', 'seventeen letters');
const cell = fc.oneof(
  fc.constantFrom('', ' ', '""', '" "', '1', '2.5', '3,5', '2026-01-02', 'id', 'Total', 'a"b', 'seventeen letters'),
  fc.string({ unit: pieces, maxLength: 6 }).map(quoted),
);
const row = fc.oneof(
  { weight: 12, arbitrary: fc.array(cell, { minLength: 3, maxLength: 3 }) },
  { weight: 1, arbitrary: fc.array(fc.oneof(cell, fc.string({ unit: pieces, maxLength: 4 })), { maxLength: 5 }) },
  {
    weight: 2,
    arbitrary: fc.constantFrom(
      ['id', 'b', 'c'],
      ['"id"', '"b"', 'c'],
      ['\ufeffid', 'b', 'c'],
      ['', ' ', '""'],
      ['1', '"a" ', '"b"c'],
    ),
  },
);
const ending = fc.constantFrom('\n', '\n', '\n', '\r\n', '\r\n', '\r', '\r\r\n', '\n\n');
/** Plain rows come before each, as the splitter rests after a short run. */
const block = fc.tuple(fc.constantFrom(0, 70, 70, 70, 1100), row, ending);

test('the splitter gives what the scanner alone does, on sound and damaged rows, wherever the text is cut', async () => {
  let taken = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.array(block, { minLength: 1, maxLength: 8 }),
      fc.constantFrom(',', ';', '\t'),
      fc.array(fc.nat(), { maxLength: 3 }),
      fc.boolean(),
      async (blocks, delimiter, cuts, trim) => {
        const line = (cells, end = '\n') => cells.join(delimiter) + end;
        const plain = line(['1', '"2"', '3']);
        // The reader gathers half a megabyte before it scans any.
        const head = line(['id', 'b', 'c']) + plain.repeat(300) + line(['1', '2', ' '.repeat(2 ** 19)]);
        const text = blocks.map(([before, cells, end]) => plain.repeat(before) + line(cells, end)).join('');
        const tail = Buffer.from(trim ? text.trimEnd() : text);
        const positions = cuts.map((cut) => cut % (tail.length + 1)).sort((a, b) => a - b);
        const work = () => read(delimiter, [Buffer.from(head), ...cutAt(tail, positions)]);
        const ours = await split(work);
        expect(ours.result).toEqual(await unsplit(work));
        taken += ours.taken;
      },
    ),
    runs(300),
  );
  expect(taken).toBeGreaterThan(50_000);
});

const orders = (count, note) =>
  Array.from({ length: count }, (_, n) => `${n},"${note} ""${n % 7}""\nand more",${n % 3 ? n / 4 : ''}\r\n`).join('');
const inspect = (text) => inspectFile('table.csv', memorySource(text));

test.each([
  ['a row longer than its memory', `id,note,size\n${orders(900, 'a')}1,${'x'.repeat(3e6)},2\n${orders(90_000, 'b')}`],
  ['the most columns', `${Array.from({ length: 5000 }, (_, n) => `c${n}`)}\n${`${Array(5000).fill(1)}\n`.repeat(230)}`],
  ['one column', `id\n${'1\n\n'.repeat(10)}${'12\n'.repeat(300_000)}Total\n`],
])('the splitter takes a table with %s', async (_, text) => {
  const ours = await split(() => inspect(text));
  expect(ours.result).toEqual(await unsplit(() => inspect(text)));
  expect(ours.taken).toBeGreaterThan(0);
});

test('files that are read at once share the splitter', async () => {
  const texts = ['first', 'the second'].map((note) => `id,note,size\n${orders(70_000, note)}`);
  const ours = await split(() => Promise.all(texts.map(inspect)));
  expect(ours.result).toEqual(await unsplit(() => Promise.all(texts.map(inspect))));
  expect(ours.taken).toBeGreaterThan(135_000);
});

test('without WebAssembly the scanner reads every row', async () => {
  const text = `id,note,size\n${orders(1000, 'a')}`;
  const expected = await inspect(text);
  vi.stubGlobal('WebAssembly', undefined);
  vi.resetModules();
  const { sharedSplitter } = await import('../../../registry/inspect/csv/row-splitter.ts');
  const fresh = await import('../../../registry/inspect/inspect-file.ts');
  expect(await fresh.inspectFile('table.csv', memorySource(text))).toEqual(expected);
  expect(sharedSplitter()).toBeNull();
});
