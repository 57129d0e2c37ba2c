import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { parse as parseToml, stringify as stringifyToml } from 'smol-toml';
import { describe, expect, test } from 'vitest';
import { parse, parseDocument, stringify } from 'yaml';
import * as z from 'zod';
import { decodeText } from '../../registry/base/text/encodings.ts';
import { findJsonFault } from '../../registry/base/text/json-text.ts';
import { shellWord } from '../../registry/base/text/shell-words.ts';
import { parseBounded } from '../../registry/base/yaml/bounded-yaml.ts';
import { editYaml, yamlEntry } from '../../registry/base/yaml/edit-yaml.ts';
import { readDocument } from '../../registry/base/yaml/read-document.ts';
import { readSpelling } from '../../registry/base/yaml/spellings.ts';
import { daySchema } from '../../registry/formats/day.ts';
import { dollarsSchema } from '../../registry/formats/fields.ts';
import { isStrict, readFrontMatter } from '../../registry/packet/extensions/front-matter.ts';
import { JSON_SETTINGS } from '../../scripts/buyer/mcp-settings/json-settings.ts';
import { TOML_SETTINGS } from '../../scripts/buyer/mcp-settings/toml-settings.ts';
import { memorySource } from '../support/packets.ts';
import { runs } from '../support/properties.ts';

const textOf = (pieces, maxLength = 8) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((chosen) => chosen.join(''));
const PIECES = [
  ...'ab1 \n\t:#-,[]{}"\'&*!|>%?\\~é“”•，😀\u00a0\u2028',
  ...[': ', ' #', '# ', '- ', '\n  ', '\n\n', '---', 'null', 'NO', '1.10', 'k: ', '&a ', '*a'],
];
const scrawl = textOf(PIECES, 16);
const words = textOf(PIECES)
  .map((text) => text.trim())
  .filter(Boolean);
const lineEnd = fc.constantFrom('\n', '\r\n', '\r', '\r\r\n');
const unicode = fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'utf-32le');

describe('decoding', () => {
  test('text comes back from any encoding that has a mark', () => {
    fc.assert(
      fc.property(scrawl, unicode, (text, encoding) => {
        expect(decodeText(iconv.encode(`a${text}`, encoding, { addBOM: true }))).toEqual({ text: `a${text}` });
      }),
      runs(100),
    );
  });

  test('a byte of a code page in UTF-8 garbles nothing, and is reported', () => {
    fc.assert(
      fc.property(scrawl, fc.constantFrom(...'é’€ü\u00a0'), scrawl, (before, stray, after) => {
        const parts = [Buffer.from(`${before}ö `), iconv.encode(stray, 'windows-1252'), Buffer.from(after)];
        expect(decodeText(Buffer.concat(parts))).toEqual({
          text: `${before}ö ${stray}${after}`,
          guessed: expect.stringContaining('mix'),
        });
      }),
      runs(100),
    );
  });
});

describe('YAML', () => {
  const text = z.string().optional();
  const schema = z.strictObject({
    a: text,
    b: z.array(z.string()).optional(),
    k: z.strictObject({ a: text, b: text }).optional(),
    rows: z.array(z.strictObject({ a: text })).optional(),
  });
  const valuesOf = (word) =>
    fc.record(
      {
        a: word,
        b: fc.array(word, { minLength: 1, maxLength: 3 }),
        k: fc.record({ a: word, b: word }),
        rows: fc.array(fc.record({ a: word }), { minLength: 1, maxLength: 2 }),
      },
      { requiredKeys: ['k'] },
    );
  const read = async (saved) => {
    const { accepted, problems } = await readDocument(memorySource(saved), schema);
    return { accepted, problems };
  };
  const written = (values) =>
    Object.entries(values)
      .map(([key, value]) => yamlEntry(key, value))
      .join('');

  test('within the limits, any text is parsed as the library parses it', () => {
    fc.assert(
      fc.property(scrawl, (typed) => {
        const [{ document }, own] = [parseBounded(typed), parseDocument(typed, { uniqueKeys: false })];
        expect(document.errors[0]?.code).toBe(own.errors[0]?.code);
        if (own.errors.length === 0) expect(document.contents).toEqual(own.contents);
      }),
      runs(300),
    );
  });

  test('any text gives values or an error', () =>
    fc.assert(
      fc.asyncProperty(fc.constantFrom('', 'a: ', 'b: ', 'k:\n  a: '), scrawl, async (start, typed) => {
        const { accepted, problems } = await read(start + typed);
        if (problems.length === 0) expect(schema.parse(accepted)).toEqual(accepted);
      }),
      runs(300),
    ));

  test('what is written is read back with no remark, however it is saved', () =>
    fc.assert(
      fc.asyncProperty(valuesOf(words), lineEnd, unicode, async (values, end, encoding) => {
        const saved = iconv.encode(written(values).replaceAll('\n', end), encoding, { addBOM: true });
        expect(await read(saved)).toEqual({ accepted: values, problems: [] });
      }),
      runs(150),
    ));

  test('an edit changes its value, and no other value or comment', () => {
    const layout = fc.record({
      collectionStyle: fc.constantFrom('any', 'flow'),
      indent: fc.constantFrom(2, 4),
      indentSeq: fc.boolean(),
      directives: fc.boolean(),
    });
    const path = fc.constantFrom(['a'], ['b'], ['k', 'a'], ['k', 'b']);
    const plainWords = words.map((word) => word.replaceAll('\u00a0', 'x'));
    const change = fc.option(words, { nil: undefined });
    return fc.assert(
      fc.asyncProperty(valuesOf(plainWords), layout, lineEnd, path, change, async (values, style, end, at, word) => {
        const typed = `# Top\n${stringify(values, style)}# End`;
        const before = await read(typed);
        fc.pre(before.problems.length === 0);
        const value = at[0] === 'b' && word ? [word] : word;
        const edited = editYaml(Buffer.from(typed.replaceAll('\n', end)), [[at, value]]);
        const wanted = structuredClone(before.accepted);
        (at.length === 2 ? wanted.k : wanted)[at.at(-1)] = value;
        expect(await read(edited)).toEqual({ accepted: wanted, problems: [] });
        expect(edited.toString()).toMatch(/# Top.*# End/s);
      }),
      runs(150),
    );
  });
});

describe('front matter', () => {
  test('it gives the fields that the library reads, and the body', () => {
    fc.assert(
      fc.property(fc.record({ name: words, description: words }), scrawl, lineEnd, (fields, body, end) => {
        const yaml = stringify(fields);
        const saved = `---\n${yaml}---\n${body}`;
        expect(readFrontMatter(saved.replaceAll('\n', end))).toMatchObject({ fields: parse(yaml), body, unquoted: [] });
        expect(isStrict(saved)).toBe(true);
      }),
      runs(150),
    );
  });

  test('what is mended is valid YAML with the same fields, and what is broken gives none', () => {
    fc.assert(
      fc.property(scrawl, (typed) => {
        const { fields, yaml, broken } = readFrontMatter(`---\nname: a\ndescription: ${typed}\n---\n`);
        expect(fields).toEqual(broken ? {} : parse(yaml, { uniqueKeys: false, logLevel: 'error' }));
      }),
      runs(300),
    );
  });
});

describe('spellings', () => {
  test('a date is read as the day that was meant, unless it could be another', () => {
    const day = fc.date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
    const formats = ['en-US', 'en-GB'].flatMap((locale) =>
      ['numeric', 'long', 'short'].map(
        (month) => new Intl.DateTimeFormat(locale, { timeZone: 'UTC', year: 'numeric', month, day: 'numeric' }),
      ),
    );
    fc.assert(
      fc.property(day, fc.constantFrom(...formats), (date, format) => {
        const [typed, iso] = [format.format(date), date.toISOString().slice(0, 10)];
        const isAmbiguous =
          !/[a-z]/.test(typed) && date.getUTCDate() <= 12 && date.getUTCDate() !== date.getUTCMonth() + 1;
        expect(readSpelling(typed, daySchema)).toMatchObject(
          isAmbiguous ? { message: expect.stringContaining(iso) } : { value: iso },
        );
      }),
      runs(300),
    );
  });

  test('dollars are exact, and a separator of thousands is never taken for a decimal point', () => {
    fc.assert(
      fc.property(fc.nat(10_000_000), fc.constantFrom('en-US', 'de-DE', 'fr-FR'), (cents, locale) => {
        const typed = (cents / 100).toLocaleString(locale);
        expect(readSpelling(typed, dollarsSchema).value).toBe(cents < 100_000 ? cents : undefined);
      }),
      runs(100),
    );
  });
});

describe("clients' settings", () => {
  const json = fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.parse(JSON.stringify(value)));

  test('a fault is found in just the JSON that JSON.parse refuses', () => {
    const noise = textOf([...'{}[]",:01.-e+\\u/*\' \t\n\r\f\v\0\u00a0\u2028\ufeff', 'true', '"a"'], 2);
    fc.assert(
      fc.property(json, fc.nat(), fc.nat(1), noise, (value, place, cut, inserted) => {
        const whole = JSON.stringify(value);
        const at = place % (whole.length + 1);
        const text = whole.slice(0, at) + inserted + whole.slice(at + cut);
        if (findJsonFault(text)) expect(() => JSON.parse(text)).toThrow();
        else JSON.parse(text);
      }),
      runs(500),
    );
  });

  test('a server that is added to JSON and removed leaves the text as it was', () => {
    const servers = fc.dictionary(
      words.map((word) => `own${word}`),
      json,
      { minKeys: 1, maxKeys: 3 },
    );
    const path = ['servers', 'db'];
    fc.assert(
      fc.property(servers, json, fc.constantFrom(2, 4, '\t'), fc.constantFrom('\n', '\r\n'), (own, db, indent, end) => {
        const text = JSON.stringify({ servers: own, last: 1 }, null, indent).replaceAll('\n', end);
        const added = JSON_SETTINGS.write(text, path, db);
        expect(JSON.parse(added)).toEqual({ servers: { ...own, db }, last: 1 });
        expect(JSON_SETTINGS.write(added, path, undefined)).toBe(text);
      }),
      runs(100),
    );
  });

  test('an edit of TOML changes one server, and keeps the comments of the others', () => {
    const server = fc.record({ command: words, env: fc.record({ KEY: words }) }, { requiredKeys: ['command'] });
    const table = fc.record({
      name: fc.constantFrom('db', 'db2', 'a.db', 'db.x', 'a]b', ' db', '#'),
      entry: server,
      isSpaced: fc.boolean(),
      tail: fc.constantFrom(
        '',
        'rows = [\n  [1],\n  ["a"]\n]\n',
        'text = """\n[servers.db]\n# no\n"""\n',
        "text = '''\n[x]\n'''\n",
      ),
    });
    const tables = fc.uniqueArray(table, { selector: ({ name }) => name, maxLength: 4 });
    const textOfTable = ({ name, entry, isSpaced, tail }) => {
      const text = stringifyToml({ servers: { [name]: entry } }).trimEnd();
      const spaced = isSpaced ? text.replace(/^\[servers\.(\w+)\]/, '  [ servers . "$1" ] # [x]') : text;
      return `# Before ${name}\n${spaced}\n${tail}\n`;
    };
    fc.assert(
      fc.property(tables, fc.option(server, { nil: undefined }), fc.constantFrom('\n', '\r\n'), (all, db, end) => {
        const text = `model = "m"\n${all.map(textOfTable).join('')}[servers.last]\n`.replaceAll('\n', end);
        const before = parseToml(text);
        const edited = TOML_SETTINGS.write(text, ['servers', 'db'], db);
        expect(parseToml(edited)).toEqual({ ...before, servers: { ...before.servers, db } });
        for (const { name } of all) expect(edited).toContain(`# Before ${name}${end}`);
      }),
      runs(200),
    );
  });
});

test.skipIf(process.platform === 'win32')('a shell takes each quoted word for the text that it was', () => {
  const word = textOf([...'a=/.:@-~ \n\t\'"\\$`*?;&|<>(){}[]#!é']);
  fc.assert(
    fc.property(fc.array(word, { minLength: 100, maxLength: 100 }), (typed) => {
      const printed = execFileSync('sh', ['-c', `printf '%s\\0' ${typed.map(shellWord).join(' ')}`]);
      expect(printed.toString().split('\0').slice(0, -1)).toEqual(typed);
    }),
    runs(3),
  );
});
