import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { LIMITS, MIB } from '../../../registry/base/limits.ts';
import { inspect } from '../../support/inspect.ts';
import { sha256 } from '../../support/packets.ts';

const csv = (content, settings) => inspect('data.csv', content, { csv: settings });
const only = ({ findings }) => {
  expect(findings).toHaveLength(1);
  return findings[0];
};

const TOWNS =
  'town,people,founded\nZürich,421878,1218-01-01\n"Köln, Mitte",1084831,0050-06-30\nBesançon,119198,1290-03-04\n';
const TOWN_ROWS = [
  ['Zürich', '421878', '1218-01-01'],
  ['Köln, Mitte', '1084831', '0050-06-30'],
  ['Besançon', '119198', '1290-03-04'],
];

test('one pass gives the hash, the counts, the profile and the preview', async () => {
  const content = 'id,kind,score,day,ok\n1,a,-1.5,2024-02-29,true\n2,b,,2023-01-05,FALSE\n3,a,2e+3,2025-12-31,true\n';
  expect(await csv(content)).toMatchObject({
    file_format: 'CSV',
    file_size_bytes: content.length,
    content_sha256: sha256(content),
    encoding: 'utf-8',
    delimiter: ',',
    header_line: 1,
    row_count: 3,
    findings: [],
    columns: [
      { name: 'id', type: 'integer', empty_count: 0, min: 1, max: 3, distinct_count: 3 },
      { name: 'kind', type: 'string', top_values: [{ value: 'a', count: 2 }] },
      { name: 'score', type: 'number', empty_count: 1, min: -1.5, max: 2000 },
      { name: 'day', type: 'date', min: '2023-01-05', max: '2025-12-31' },
      { name: 'ok', type: 'boolean' },
    ],
    preview: [
      ['1', 'a', '-1.5', '2024-02-29', 'true'],
      ['2', 'b', '', '2023-01-05', 'FALSE'],
      ['3', 'a', '2e+3', '2025-12-31', 'true'],
    ],
  });
});

describe('the same table, however it was saved', () => {
  const withDelimiter = (delimiter) => TOWNS.replace(/,(?! )/g, delimiter);
  test.each([
    ['a byte-order mark', `\ufeff${TOWNS}`, 'utf-8'],
    ['CRLF', TOWNS.replaceAll('\n', '\r\n'), 'utf-8'],
    ['CR', TOWNS.replaceAll('\n', '\r'), 'utf-8'],
    ['CR CR LF', TOWNS.replaceAll('\n', '\r\r\n'), 'utf-8'],
    ['mixed line ends', TOWNS.replace('\n', '\r\n').replace('30\n', '30\r'), 'utf-8'],
    ['no last line end', TOWNS.trimEnd(), 'utf-8'],
    ['empty rows', `\n${TOWNS.replace('\nB', '\n,,\n\nB')} , ,\n`, 'utf-8'],
    ['semicolons', withDelimiter(';'), 'utf-8'],
    ['tabs', withDelimiter('\t'), 'utf-8'],
    ['pipes', withDelimiter('|'), 'utf-8'],
    ["Excel's sep= line", `sep=;\n${withDelimiter(';')}`, 'utf-8'],
    ['UTF-16', iconv.encode(TOWNS, 'utf-16le', { addBOM: true }), 'utf-16'],
    ['big-endian UTF-16', iconv.encode(TOWNS, 'utf-16be', { addBOM: true }), 'utf-16'],
    ['UTF-16 without a mark', iconv.encode(TOWNS, 'utf-16le'), 'utf-16'],
  ])('%s', async (_, content, encoding) => {
    expect(await csv(content)).toMatchObject({
      encoding,
      names: ['town', 'people', 'founded'],
      types: ['string', 'integer', 'date'],
      preview: TOWN_ROWS,
      row_count: 3,
      findings: [],
    });
  });
});

describe('cells', () => {
  test('NA and null are text, not empty', async () => {
    const { columns, preview } = await csv('code,name\nNA,Namibia\nnull,None\n');
    expect(preview).toEqual([
      ['NA', 'Namibia'],
      ['null', 'None'],
    ]);
    expect(columns.map((column) => column.empty_count)).toEqual([0, 0]);
  });

  test.each([
    [['004', '010'], 'string'],
    [['0', '-12'], 'integer'],
    [['1', '0.5'], 'number'],
    [['12345678901234567890', '1'], 'string'],
    [['+4420', '+4930'], 'string'],
    [['2024-02-30', '2024-01-01'], 'string'],
    [['2024-01-01', '2024-01-02T10:00:00Z'], 'datetime'],
    [['1', 'x'], 'string'],
    [['1E5', '2E3'], 'string'],
    [['-', '.'], 'string'],
  ])('%j is %s, and is shown as written', async (cells, type) => {
    const result = await csv(`n,value\n${cells.map((cell, index) => `${index},${cell}\n`).join('')}`);
    expect(result.types[1]).toBe(type);
    expect(result.preview.map((row) => row[1])).toEqual(cells);
  });

  test('a line break in quotes stays in its cell', async () => {
    expect(await csv('a;b\r\n"x\ny";z\r\n')).toMatchObject({
      delimiter: ';',
      row_count: 1,
      preview: [['x\ny', 'z']],
      findings: [],
    });
  });

  test('decimal commas are numbers between semicolons', async () => {
    expect((await csv('item;price\ntea;1,5\nmilk;12,25\n')).columns[1]).toMatchObject({
      type: 'number',
      min: 1.5,
      max: 12.25,
    });
  });

  test.each([
    ['item;price\ntea;1,234\nmilk;2,500\n', 'string', /thousands or decimals.* column 2/],
    ['item;price\ntea;1.234\nmilk;2.500\n', 'number', /may separate thousands.* column 2/],
    ['item,day\ntea,03/04/2026\nmilk,05/06/2026\n', 'string', /local spelling.* column 2/],
  ])('an ambiguous spelling is noted: %j', async (content, type, message) => {
    const result = await csv(content);
    expect(result.types[1]).toBe(type);
    expect(only(result)).toMatchObject({ severity: 'note', message: expect.stringMatching(message) });
  });

  test('past a thousand values, a column is no longer tallied', async () => {
    const { columns } = await csv(`id,group\n${Array.from({ length: 1500 }, (_, n) => `k${n},g${n % 2}\n`).join('')}`);
    expect(columns.map((column) => column.distinct_count)).toEqual([null, 2]);
    expect(columns[1].top_values).toEqual([
      { value: 'g0', count: 750 },
      { value: 'g1', count: 750 },
    ]);
  });
});

describe('encodings', () => {
  test('a character split between two chunks is whole', async () => {
    const start = 'n,name\n1,';
    const result = await csv(`${start}${'x'.repeat(MIB - start.length - 4)}\n2,ç\n`);
    expect(result).toMatchObject({ encoding: 'utf-8', row_count: 2, findings: [] });
    expect(result.preview[1]).toEqual(['2', 'ç']);
  });

  test('valid UTF-8 is never taken for a code page', async () => {
    expect(await csv('n,quote\n1,so ”it” goes\n')).toMatchObject({
      encoding: 'utf-8',
      preview: [['1', 'so ”it” goes']],
      findings: [],
    });
  });

  test('one late byte rules out UTF-8', async () => {
    const result = await csv(Buffer.from(`n,text\n${'1,plain old text\n'.repeat(320_000)}2,it\x92s\n`, 'latin1'));
    expect(result).toMatchObject({ encoding: 'windows-1252', row_count: 320_001 });
    expect(only(result)).toMatchObject({
      severity: 'note',
      line: 320_002,
      fix: expect.stringContaining('csv.encoding'),
    });
  });

  test('a guessed code page is used for the preview, and noted', async () => {
    const result = await csv(iconv.encode(`${TOWNS}Tom’s €,1,2000-01-01\n`, 'windows-1252'));
    expect(result.preview).toEqual([...TOWN_ROWS, ['Tom’s €', '1', '2000-01-01']]);
    expect(only(result).message).toMatch(/guessed to be windows-1252/);
  });

  test('a stated encoding is used, with no note', async () => {
    expect(await csv(iconv.encode(TOWNS, 'macintosh'), { encoding: 'macintosh' })).toMatchObject({
      encoding: 'macintosh',
      preview: TOWN_ROWS,
      findings: [],
    });
  });

  test('UTF-8 with a stray byte is an error on its line', async () => {
    const result = await csv(Buffer.concat([Buffer.from(TOWNS), Buffer.from('caf\xe9,1,2000-01-01\n', 'latin1')]));
    expect(only(result)).toMatchObject({ severity: 'error', line: 5 });
  });
});

describe('headers and delimiters', () => {
  test('title rows are skipped, with a note that names the setting', async () => {
    const content = `Towns of Europe,,\nExported in 2026,,\n\n${TOWNS}`;
    const result = await csv(content);
    expect(result).toMatchObject({ header_line: 4, preview: TOWN_ROWS });
    expect(only(result).fix).toContain('csv.header_line: 4');
    expect(await csv(content, { header_line: 4 })).toMatchObject({ preview: TOWN_ROWS, findings: [] });
  });

  test('a file that begins with data has no header', async () => {
    const content = TOWNS.slice(TOWNS.indexOf('\n') + 1);
    const result = await csv(content);
    expect(result).toMatchObject({ header_line: 0, names: ['column_1', 'column_2', 'column_3'], preview: TOWN_ROWS });
    expect(only(result).fix).toContain('csv.header_line');
    expect((await csv(content, { header_line: 0 })).findings).toEqual([]);
  });

  test.each([
    ['years as names', 'country,2019,2020\nChad,1.5,2.5\nPeru,3,4\n', 1],
    ['codes as names', 'AD,Andorra\nAE,Emirates\nAF,Afghanistan\nAG,Antigua\n', 1],
    ['a row of units', 'part,mass\n,kg\nbolt,1\nnut,2\n', 2],
  ])('a doubtful header is noted: %s', async (_, content, line) => {
    const result = await csv(content);
    expect(result.header_line).toBe(1);
    expect(only(result)).toMatchObject({ severity: 'note', line, fix: expect.stringContaining('csv.header_line') });
  });

  test('an unnamed index column does not make the header a title', async () => {
    expect(await csv(',value\n0,a\n1,b\n')).toMatchObject({
      header_line: 1,
      names: ['column_1', 'value'],
      row_count: 2,
    });
  });

  test('one column stays one, despite a comma', async () => {
    expect(await csv('name\nAda\nBo\n"Cy, Jr"\n')).toMatchObject({ names: ['name'], row_count: 3, findings: [] });
  });

  test.each([
    ['name\nAnn\nBob\nCy\nSmith, John\nDee\n', 5],
    ['price\n1,50\n2,75\n3,10\n', 3],
  ])('rows of one column are never dropped as a title: %j', async (content, rows) => {
    expect(await csv(content)).toMatchObject({ header_line: 1, row_count: rows, findings: [{ severity: 'note' }] });
  });

  test('two delimiters that fit equally are noted, and the manifest settles it', async () => {
    expect(only(await csv('a;b,c\nx;y,z\n')).fix).toContain('csv.delimiter');
    expect(await csv('a;b,c\nx;y,z\n', { delimiter: ',' })).toMatchObject({ names: ['a;b', 'c'], findings: [] });
  });

  test('repeated names are told apart', async () => {
    const result = await csv('a,a\n1,2\n');
    expect(result.names).toEqual(['a', 'a_2']);
    expect(only(result).message).toMatch(/more than once/);
  });
});

describe('faults', () => {
  test.each([
    [
      'ragged rows',
      'a,b\n1,"x\ny"\n2\n3,4\n5,6,7\n8,9\n',
      { severity: 'note', line: 4, message: '2 rows do not have 2 cells, on lines 4 and 6.' },
    ],
    ['a footnote', 'item,n\ntea,1\nmilk,2\nSource: a survey,\n', { severity: 'note', line: 4 }],
    ['a repeated header', 'item,n\ntea,1\nitem,n\nmilk,2\n', { severity: 'note', line: 3 }],
    ['a total', 'item,n\ntea,1\nmilk,2\nTotal,3\n', { severity: 'note', line: 4 }],
    ['a quote that never closes', 'a,b\n1,2\n3,"open\n4,5\n', { severity: 'error', line: 3 }],
    ['a quote that runs into a later one', 'a,b\n1,"open\n2,x\n3,"y"\n', { severity: 'error', line: 2 }],
    ['no bytes', '', { severity: 'error', message: 'The file is empty.' }],
    ['only a header', 'a,b\n', { severity: 'note', message: expect.stringMatching(/no rows/) }],
    [
      'too many columns',
      `${'a,'.repeat(LIMITS.max_columns)}a\n`,
      { severity: 'error', message: expect.stringMatching(/5,000 columns/) },
    ],
  ])('%s', async (_, content, finding) => {
    const result = await csv(content);
    expect(only(result)).toMatchObject(finding);
    expect(result.content_sha256).toBe(sha256(content));
  });

  test('a row past the limit is refused', async () => {
    expect(only(await csv(`a,b\n1,${'x'.repeat(LIMITS.max_record_bytes + MIB)}`))).toMatchObject({
      severity: 'error',
      line: 2,
    });
  });

  test('a header line past the end says so', async () => {
    expect(only(await csv(TOWNS, { header_line: 9 })).message).toMatch(/csv.header_line is 9/);
  });
});
