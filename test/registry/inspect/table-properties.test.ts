import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { columnSchema } from '../../../registry/formats/stored/inspection-schemas.ts';
import { inspect } from '../../support/inspect.ts';
import { runs } from '../../support/properties.ts';

function countPlainly(cells) {
  const counts = new Map();
  for (const cell of cells) if (cell !== '') counts.set(cell, (counts.get(cell) ?? 0) + 1);
  const repeated = [...counts].filter(([, count]) => count > 1).sort((a, b) => b[1] - a[1]);
  return {
    empty_count: cells.filter((cell) => cell === '').length,
    distinct_count: counts.size,
    top_values: repeated.slice(0, 5).map(([value, count]) => ({ value, count })),
  };
}

test('a table has the counts that a plain count gives, as CSV, JSON Lines or JSON', async () => {
  const unit = fc.constantFrom('a', 'a', 'aaaa', 'b', 'é', '"', ',', '\\', '\n');
  const values = fc.array(fc.string({ unit, maxLength: 7 }), { minLength: 1, maxLength: 40, size: 'max' });
  await fc.assert(
    fc.asyncProperty(values, fc.array(fc.nat(), { minLength: 1, maxLength: 600, size: 'max' }), async (pool, picks) => {
      const cells = picks.map((pick) => pool[pick % pool.length]);
      const records = cells.map((text, n) => JSON.stringify(n % 7 ? { n, text } : { n, other: 1, text }));
      const files = {
        'a.csv': `n,text\n${cells.map((text, n) => `${n},"${text.replaceAll('"', '""')}"`).join('\n')}`,
        'a.jsonl': records.join('\n'),
        'a.json': `[${records}]`,
      };
      for (const [name, content] of Object.entries(files)) {
        const { columns, preview } = await inspect(name, content, { csv: { delimiter: ',', header_line: 1 } });
        expect(columns[0]).toMatchObject({ type: 'integer', min: 0, max: cells.length - 1 });
        expect(columns.at(-1)).toMatchObject(countPlainly(cells));
        expect(preview.map((row) => row.at(-1))).toEqual(cells.slice(0, 20));
      }
    }),
    runs(25),
  );
});

const SOUND = {
  'a.csv': 'Towns;;\n\ntown;share;day\n"Köln; ""Mitte""";1,5;2024-02-29\nOslo;2;2025-01-01\n',
  'a.json': '[{"a":1.5e3,"b":["\\u00e9",{"c":null}]},\n{"b":"2024-02-29","a":true}]',
  'a.jsonl': '{"a":1,"b":"x"}\n[2]\n"é"\n',
  'a.pdf': '%PDF-1.4\n1 0 obj\n<< >>\nendobj\nxref\ntrailer\nstartxref\n25\n%%EOF\n',
  'a.parquet': parquetWriteBuffer({
    columnData: [
      { name: 'id', data: [1n, 2n, 3n, 4n], type: 'INT64' },
      { name: 'town', data: ['Köln', null, 'Köln', 'Köln'], type: 'STRING' },
    ],
  }),
};

test.each(Object.keys(SOUND))('however %s is damaged, it gets a table or an error', async (name) => {
  const edit = fc.tuple(fc.nat(), fc.nat(1), fc.uint8Array({ maxLength: 2 }));
  await fc.assert(
    fc.asyncProperty(fc.array(edit, { maxLength: 3 }), async (edits) => {
      const bytes = [...Buffer.from(SOUND[name])];
      for (const [at, isAdded, put] of edits) bytes.splice(at % bytes.length, isAdded ? 0 : put.length || 1, ...put);
      const { columns, preview, row_count } = await inspect(name, Buffer.from(bytes));
      for (const column of columns) expect(columnSchema.parse(column).empty_count).toBeGreaterThanOrEqual(0);
      expect(preview).toHaveLength(Math.min(20, row_count ?? 0));
    }),
    runs(60),
  );
});
