import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CsvScanner } from '../../registry/inspect/csv/csv-scanner.ts';
import { JsonScanner } from '../../registry/inspect/json/json-scanner.ts';
import { cutAt } from '../support/inspect.ts';

const RUNS = { seed: 20261220, numRuns: 400 };

/** The bytes whole, in two at every position, and one at a time. */
function* everySplit(bytes) {
  for (let position = 0; position <= bytes.length; position++) yield cutAt(bytes, [position]);
  yield cutAt(bytes, [...bytes.keys()]);
}

function feed(scanner, chunks) {
  for (const chunk of chunks) scanner.write(chunk);
  scanner.end();
}

test('the CSV scanner agrees with csv-parse at every split', () => {
  const cell = fc.string({ unit: fc.constantFrom('a', 'ç', '€', ' ', ',', ';', '"', '\n', '\r\n'), maxLength: 4 });
  const written = fc
    .tuple(cell, fc.boolean())
    .map(([text, force]) => (force || /[,;"\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text));
  const row = fc.tuple(fc.array(written, { minLength: 2, maxLength: 4 }), fc.constantFrom('\n', '\r\n', '\r'));
  fc.assert(
    fc.property(fc.array(row, { maxLength: 5 }), fc.constantFrom(',', ';'), fc.boolean(), (rows, delimiter, trim) => {
      const text = rows
        .map(([cells, end], index) => cells.join(delimiter) + (trim && index === rows.length - 1 ? '' : end))
        .join('');
      const expected = parse(text, { delimiter, record_delimiter: ['\r\n', '\n', '\r'], relax_column_count: true });
      for (const chunks of everySplit(Buffer.from(text))) {
        const found = [];
        feed(
          new CsvScanner(delimiter, (one) =>
            found.push(Array.from({ length: one.width }, (_, index) => one.cell(index).toString())),
          ),
          chunks,
        );
        expect(found).toEqual(expected);
      }
    }),
    RUNS,
  );
});

/** The records, rebuilt from their members where they are objects; `undefined` if the scanner finds a fault. */
function scanJson(chunks) {
  const records = [];
  const scanner = new JsonScanner('document', {
    onRecord({ bytes }, start, end, members) {
      const part = (at) => JSON.parse(bytes.toString('utf8', start + members[at], start + members[at + 1]));
      const pairs = Array.from({ length: members.length / 4 }, (_, index) => [part(index * 4), part(index * 4 + 2)]);
      records.push(bytes[start] === 0x7b ? Object.fromEntries(pairs) : JSON.parse(bytes.toString('utf8', start, end)));
    },
    onFault() {
      throw new RangeError('fault');
    },
  });
  try {
    feed(scanner, chunks);
    return records;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function parseJson(text) {
  try {
    const value = JSON.parse(text);
    return Array.isArray(value) ? value : [];
  } catch {
    return undefined;
  }
}

test('the JSON scanner agrees with JSON.parse at every split, on sound and damaged text', () => {
  const sound = fc.tuple(
    fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.array(fc.jsonValue({ maxDepth: 2 }), { maxLength: 3 })),
    fc.constantFrom(0, 1),
  );
  const damage = fc.tuple(fc.nat(), fc.constantFrom(0, 1), fc.constantFrom('', ...'"\\,:[]{}0-.eu\n'));
  fc.assert(
    fc.property(sound, fc.array(damage, { maxLength: 2 }), ([value, indent], edits) => {
      const characters = [...JSON.stringify(value, null, indent)];
      for (const [at, remove, insert] of edits) characters.splice(at % (characters.length + 1), remove, insert);
      const text = characters.join('');
      const expected = JSON.stringify(parseJson(text));
      for (const chunks of everySplit(Buffer.from(text))) expect(JSON.stringify(scanJson(chunks))).toBe(expected);
    }),
    RUNS,
  );
});
