import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inspectFile, withoutValues } from '../../../../registry/inspect/inspect-file.ts';
import { Histogram } from '../../../../registry/inspect/table/histogram.ts';
import { memorySource } from '../../../support/packets.ts';

/** With every value at hand: the narrowest bins, of a power of two, that hold them in 32. */
function counted(values) {
  const [min, max] = [Math.min(...values), Math.max(...values)];
  let width = 2 ** -40;
  while (Math.floor(max / width) - Math.floor(min / width) >= 32) width *= 2;
  const binOf = (value) => Math.floor(value / width) - Math.floor(min / width);
  return min === max
    ? []
    : Array.from({ length: binOf(max) + 1 }, (_, bin) => values.filter((value) => binOf(value) === bin).length);
}

test('one pass gives the counts that two would', () => {
  const number = fc
    .tuple(fc.integer({ min: -1000, max: 1000 }), fc.constantFrom(0.001, 1, 1e9))
    .map(([digits, scale]) => digits * scale);
  fc.assert(
    fc.property(fc.array(number, { minLength: 1, maxLength: 60 }), (values) => {
      const histogram = new Histogram();
      for (const value of values) histogram.add(value);
      expect(histogram.counts(0)).toEqual(counted(values));
    }),
    { seed: 5, numRuns: 500 },
  );
});

test('numbers and days have one, and text and a paid table have none', async () => {
  const table =
    'stars,day,mixed,huge\n1,2025-12-30,1,1e308\n3,2025-12-31,2,-1e308\n3,2026-01-01,x,1\n,2026-01-01,4,1\n';
  const { columns } = await inspectFile('table.csv', memorySource(table));
  expect(columns.map(({ histogram }) => histogram)).toEqual([[1, 0, 2], [1, 1, 0, 2], [], []]);
  expect(withoutValues(columns[0]).histogram).toEqual([]);
});
