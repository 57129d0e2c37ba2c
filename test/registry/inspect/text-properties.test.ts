import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { redactSecrets, SecretScanner } from '../../../registry/base/secrets/secrets.ts';
import { TextStream } from '../../../registry/base/text/text-stream.ts';
import { CELL, classified, classifyText } from '../../../registry/inspect/table/cell-text.ts';
import { cutAt } from '../../support/inspect.ts';
import { realLookingKey } from '../../support/packets.ts';
import { everySplit, runs } from '../../support/properties.ts';

const TIME = /^[T ]([01]\d|2[0-3]):[0-5]\d(:[0-6]\d(\.\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?$/;
const NUMBER = /^-?(0|[1-9]\d*)?([.,]\d+(e[+-]?\d{1,3})?|(?<=\d)e[+-]\d{1,3})$/i;

/** The documented rules, by expressions and the language's own parsers. */
function classify(cell) {
  const text = cell.trim();
  const [day, time] = [text.slice(0, 10), text.slice(10)];
  if (/^(true|false)$/i.test(text)) return [CELL.boolean];
  if (/^\d{4}-\d\d-\d\d$/.test(day) && new Date(day).toJSON()?.startsWith(day) && text.length <= 40) {
    if (time === '' || TIME.test(time)) return [time ? CELL.datetime : CELL.date, Number(day.replaceAll('-', ''))];
  }
  const value = Number(text.replace(',', '.')) + 0;
  if (/^-?(0|[1-9]\d{0,14})$/.test(text)) return [CELL.integer, value];
  if (!NUMBER.test(text) || !Number.isFinite(value)) return [CELL.string];
  if (/^-?([1-9]\d{0,2})?,\d{3}$/.test(text)) return [CELL.commaOrThousands, value];
  return [text.includes(',') ? CELL.commaNumber : CELL.number, value];
}

test("a cell's type and value are those that the rules give", () => {
  const sound = fc.oneof(
    fc.stringMatching(/^-?\d{0,17}([.,]\d{0,17})?([eE][+-]?\d{1,3})?$/),
    fc.stringMatching(
      /^[012]\d0[04]-(0[0-4]|1[23])-[023][0189]([T ][012]\d:[056]\d(:[067]\d(\.\d{1,3})?)?(Z|[+-]\d\d(:?\d\d)?)?)?$/,
    ),
    fc.constantFrom('true', 'FALSE', 'True', '2000-02-29', '1900-02-29'),
  );
  const edit = fc.tuple(fc.nat(40), fc.nat(1), fc.constantFrom('', ...' 09-+.,:eZx'));
  fc.assert(
    fc.property(
      sound,
      fc.array(edit, { maxLength: 2 }),
      fc.constantFrom('', '0', ':00', '.5'),
      (cell, edits, after) => {
        const text = edits.reduce((old, [at, cut, put]) => old.slice(0, at) + put + old.slice(at + cut), cell);
        const expected = classify(text);
        const type = classifyText(Buffer.from(`1${text}${after}`), 1, 1 + text.length);
        expect([type, classified.value + 0].slice(0, expected.length)).toEqual(expected);
      },
    ),
    runs(1500),
  );
});

test('text comes out as it went in, in any Unicode encoding and at every split', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a,\nç€😀\ufffd'), maxLength: 8 });
  const encoding = fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be');
  fc.assert(
    fc.property(text, encoding, (written, name) => {
      const head = iconv.encode('\ufeffa', name);
      const results = [...everySplit(iconv.encode(written, name))].map((chunks) => {
        const stream = new TextStream(head);
        const read = [head, ...chunks, undefined].map((chunk) => stream.write(chunk).bytes.toString()).join('');
        return JSON.stringify([read, stream.write(Buffer.alloc(0)).line, stream.end().doubt]);
      });
      expect([...new Set(results)]).toEqual([JSON.stringify([`a${written}`, written.split('\n').length, null])]);
    }),
    runs(100),
  );
});

const SECRETS = [
  ...['AKIA', 'ASIA'].map((opening) => realLookingKey(opening, 16).toUpperCase()),
  ...['aws_secret_access_key=', 'AWS_SECRET_ACCESS_KEY: '].map((opening) => realLookingKey(opening, 40)),
  ...'ghp_ gho_ ghu_ ghs_ ghr_ github_pat_ glpat- xoxb-20261220- sk_live_ rk_live_ sk- sk-proj-'
    .split(' ')
    .map((opening) => realLookingKey(opening, 40)),
  realLookingKey('AIza', 35),
  realLookingKey('npm_', 36),
  realLookingKey('hf_', 34).replace(/\d/g, 'q'),
  `://admin:${realLookingKey('7', 12)}@db.acme.internal`,
  realLookingKey(['-----BEGIN', 'PRIVATE KEY----- '].join(' '), 64),
];

function scanForSecrets(chunks) {
  const stream = new TextStream(Buffer.alloc(0));
  const scanner = new SecretScanner();
  for (const chunk of chunks) {
    const { bytes, line } = stream.write(chunk);
    scanner.write(bytes, line);
  }
  return scanner.end().map(({ line }) => line);
}

test('every kind of secret is found, wherever it stands in a word of four bytes', () => {
  for (const secret of SECRETS) {
    for (const before of ['', ' ', '  ', '   ']) expect(scanForSecrets([Buffer.from(before + secret)])).toEqual([1]);
  }
});

test('a chunk that ends inside the first CRLF adds no line', () => {
  expect(scanForSecrets([`${SECRETS[0]}\r`, `\n${SECRETS[0]}`].map((text) => Buffer.from(text)))).toEqual([1, 2]);
});

test('the secret scanner finds in chunks what one expression finds in the whole', () => {
  const filler = fc.tuple(fc.constantFrom(' ', 'x', '-', '\n', '\r\n', 'sk-'), fc.constantFrom(1, 2, 170, 470, 511));
  const piece = fc.oneof(
    fc.constantFrom(...SECRETS),
    filler.map(([text, times]) => text.repeat(times)),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 8 }), fc.array(fc.nat(), { maxLength: 6 }), (pieces, cuts) => {
      const text = pieces.join('');
      const expected = redactSecrets(text)
        .split('\n')
        .flatMap((line, index) =>
          line
            .split('[secret]')
            .slice(1)
            .map(() => index + 1),
        );
      expect(scanForSecrets(cutAt(Buffer.from(text), cuts))).toEqual(expected);
    }),
    runs(200),
  );
});
