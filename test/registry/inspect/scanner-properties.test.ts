import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CsvScanner } from '../../../registry/inspect/csv/csv-scanner.ts';
import { JsonScanner } from '../../../registry/inspect/json/json-scanner.ts';
import { UnreadableContent } from '../../../registry/inspect/model/inspection.ts';
import { everySplit, runs } from '../../support/properties.ts';

const RUNS = runs(400);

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
      const results = [...everySplit(Buffer.from(text))].map((chunks) => {
        const found = [];
        feed(
          new CsvScanner(delimiter, (one) =>
            found.push(Array.from({ length: one.width }, (_, index) => one.cell(index).toString())),
          ),
          chunks,
        );
        return JSON.stringify(found);
      });
      expect([...new Set(results)]).toEqual([JSON.stringify(expected)]);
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
      const results = [...everySplit(Buffer.from(text))].map((chunks) => JSON.stringify(scanJson(chunks)));
      expect([...new Set(results)]).toEqual([expected]);
    }),
    RUNS,
  );
});

test('on any bytes, the CSV scanner finds the same rows, lines and fault at every split', () => {
  const scan = (chunks) => {
    const found = [];
    const cells = (row) => Array.from({ length: row.width }, (_, index) => row.cell(index).toString());
    try {
      feed(new CsvScanner(',', (row) => found.push([row.line, row.hasStrayQuote, cells(row)])), chunks);
    } catch (error) {
      if (!(error instanceof UnreadableContent)) throw error;
      found.push(error.finding);
    }
    return JSON.stringify(found);
  };
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'aaé ,,""\t\0\r\n#-'), maxLength: 24, size: 'max' }), (text) => {
      expect(new Set([...everySplit(Buffer.from(text))].map(scan)).size).toBe(1);
    }),
    runs(150),
  );
});

test('JSON Lines are judged line by line as JSON.parse judges them, at every split', () => {
  const piece = fc.constantFrom(...'{}[]:,"\\ 01-+.eE', '"a"', '"a":', 'true', 'null', 'fals', '\\u00e9', '\\u00g9');
  const line = fc.oneof(fc.json({ maxDepth: 1 }), fc.string({ unit: piece, maxLength: 6 }));
  fc.assert(
    fc.property(fc.array(line, { maxLength: 3 }), fc.constantFrom('\n', '\r\n', '\r', '\r\r\n'), (lines, end) => {
      const expected = lines.flatMap((text, index) =>
        text.trim() === '' ? [] : [[index + 1, parseJson(text) ? text.trim() : 'fault']],
      );
      const verdicts = [...everySplit(Buffer.from(lines.join(end)))].map((chunks) => {
        const found = new Map();
        const listener = {
          onRecord: ({ bytes }, from, to, _, number) => found.set(number, bytes.toString('utf8', from, to)),
          onFault: (number) => found.set(number, 'fault'),
        };
        feed(new JsonScanner('lines', listener), chunks);
        return JSON.stringify([...found]);
      });
      expect([...new Set(verdicts)]).toEqual([JSON.stringify(expected)]);
    }),
    runs(100),
  );
});
