import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { MIB } from '../../../registry/base/limits.ts';
import { inspect } from '../../support/inspect.ts';

const note = (message, line = null) => [{ severity: 'note', line, message: expect.stringMatching(message) }];
const column = (cells, delimiter = ',') =>
  inspect('a.csv', `n${delimiter}value\n${cells.map((cell, index) => `${index}${delimiter}"${cell}"\n`).join('')}`);

describe('spellings', () => {
  test.each([
    [['1,25E+01', '7,5E-01'], 0.75, 12.5],
    [['0,3333333333333333', '2'], 1 / 3, 2],
  ])('%j are numbers between semicolons', async (cells, min, max) => {
    expect(await column(cells, ';')).toMatchObject({ columns: [{}, { type: 'number', min, max }], findings: [] });
  });

  test.each([
    [['1', '\u22123.5'], /Numbers in a local spelling/],
    [['1', '(3.5)'], /Numbers in a local spelling/],
    [['1', '3.5-'], /Numbers in a local spelling/],
    [['1', '１２．５'], /Numbers in a local spelling/],
    [['1', '12,5'], /Numbers in a local spelling/],
    [['1', '#DIV/0!'], /spreadsheet's error/],
    [['2024-01-02', '13/01/2024'], /Dates in a local spelling/],
    [['13.01.24', '02.11.24'], /Dates in a local spelling/],
    [['2024-3-5', '2024-11-25'], /Dates in a local spelling/],
    [['Tuesday, March 5, 2024', '1st May 2024'], /Dates in a local spelling/],
  ])('%j stay text, with a note', async (cells, message) => {
    const { types, preview, findings } = await column(cells);
    expect([types[1], ...preview.map((row) => row[1])]).toEqual(['string', ...cells]);
    expect(findings).toMatchObject(note(message));
  });

  test.each([[['1.2.3', '10.4.22']], [['+4420', '+4930']], [['NA', '1']], [['2', '2,4', '0']]])(
    '%j need no note',
    async (cells) => {
      expect((await column(cells)).findings).toEqual([]);
    },
  );

  test('local dates in JSON are noted too', async () => {
    expect((await inspect('a.jsonl', '{"day":"03/04/2026"}')).findings).toMatchObject(note(/local spelling/));
  });
});

describe('rows and names', () => {
  test.each([
    ['a row of signs for units', 'part,share,price\n,%,€\nbolt,1,2\nnut,2,3\n', /names or units/, 2],
    ['a row of dashes for units', 'part,share,price\n,-,-\nbolt,1,2\nnut,2,3\n', /names or units/, 2],
    ['spaces before quotes', 'item, price\ntea, "1"\nmilk, "2"\n', /space comes before an opening quote/, 2],
    ['joined files with byte-order marks', '\ufeffitem,n\ntea,1\n\ufeffitem,n\nmilk,2\n', /repeats the header/, 3],
    ['the same with quotes', '\ufeff"item","n"\n"tea",1\n\ufeff"item","n"\n"milk",2\n', /repeats the header/, 3],
    ['joined files with an unnamed index', ',item\n0,tea\n,item\n1,milk\n', /repeats the header/, 3],
  ])('%s', async (_, content, message, line) => {
    expect((await inspect('a.csv', content)).findings).toMatchObject(note(message, line));
  });

  test('a name made for a repeat is never one that is taken', async () => {
    expect((await inspect('a.csv', 'a,a_3,a\n1,2,3\n')).names).toEqual(['a', 'a_3', 'a_3_3']);
  });

  test('a nested value is the same however it is laid out', async () => {
    const result = await inspect('a.json', '[{"tags":["a \\" b",1]},{"tags":[\r\n  "a \\" b",\r\n  1\r\n]}]');
    expect(result.preview).toEqual([['["a \\" b",1]'], ['["a \\" b",1]']]);
    expect(result.columns[0].distinct_count).toBe(1);
  });

  test.each(['\n', '\r\n', '\r', '\r\r\n'])('a bad record is on its line after %j', async (end) => {
    expect((await inspect('a.jsonl', ['1', '2', 'x', '4'].join(end))).findings).toMatchObject([{ line: 3 }]);
  });
});

describe('encodings', () => {
  test('two byte-order marks are as good as one', async () => {
    expect(await inspect('a.csv', '\ufeff\ufeff"a","b"\n1,2\n')).toMatchObject({ names: ['a', 'b'], findings: [] });
  });

  test.each(['utf-16le', 'utf-16be'])('in %s, an emoji across two chunks is whole', async (encoding) => {
    const start = '\ufeffn,text\n1,';
    const text = `${start}${'x'.repeat(MIB / 2 - start.length - 4)}\n2,😀\n`;
    const { preview, findings } = await inspect('a.csv', iconv.encode(text, encoding));
    expect([preview[1], findings]).toEqual([['2', '😀'], []]);
  });

  test.each([
    ['cut inside a character', Buffer.from('\ufeffa,b\n1,xy', 'utf16le').subarray(0, -1)],
    ['with half an emoji', Buffer.from('\ufeffa,b\n1,\ud83d\n', 'utf16le')],
  ])('UTF-16 %s is an error on its line', async (_, content) => {
    expect((await inspect('a.csv', content)).findings).toMatchObject([{ severity: 'error', line: 2 }]);
  });
});
