import { describe, expect, test } from 'vitest';
import { manifest, NO_FIELDS, sha256, TABLE, validate } from '../../support/packets.ts';

/** Validates the clean manifest with lines typed at its top, in place of the keys that they give. */
function typed(lines, set = {}) {
  const replaced = Object.fromEntries([...lines.matchAll(/^(\w+):/gm)].map(([, key]) => [key, undefined]));
  return validate({ files: { 'manifest.yaml': `${lines}\n${manifest({ ...replaced, ...set })}` } });
}

describe('values stay as they were typed', () => {
  test('numbers and NO, where text is meant', async () => {
    const { packet, findings } = await typed(
      'tags: [2024, null]\npublication_metadata:\n  version_number: 2.10\n  jurisdictions: [NO]\n  standard_identifiers: { isbn: 0123456789 }',
    );
    expect(findings).toEqual([]);
    expect(packet.manifest).toMatchObject({
      tags: ['2024', 'null'],
      publication_metadata: {
        version_number: '2.10',
        jurisdictions: ['NO'],
        standard_identifiers: { isbn: '0123456789' },
      },
    });
  });

  test.each(['14 March 2026', 'March 14th, 2026', '2026/3/14', '14.03.2026', '03/14/2026', '14-Mar-2026'])(
    'the date %s',
    async (date) => {
      const { packet, findings } = await typed(`publication_metadata:\n  publication_date: ${date}`);
      expect(findings).toEqual([]);
      expect(packet.manifest.publication_metadata.publication_date).toBe('2026-03-14');
    },
  );

  test("a person's labels are read as raw values, with a note", async () => {
    const { packet, status } = await validate({
      set: { 'rights_block.license': { family: 'cc-by', identifier: 'CC-BY-4.0' }, 'assets.0.asset_role': 'primary' },
    });
    expect(status).toBe('PASSED_WITH_NOTES');
    expect([packet.manifest.rights_block.license.family, packet.assets[0].role]).toEqual(['CC_BY', 'PRIMARY']);
  });

  test('a missing flag is the restrictive answer', async () => {
    const { packet } = await validate({ set: { 'rights_block.training_allowed': undefined } });
    expect(packet.manifest.rights_block).toMatchObject({
      training_allowed: false,
      redistribution_allowed: false,
      citation_required: true,
      personal_data_sensitive: true,
    });
  });

  const text = manifest({ title: 'Côte d’Ivoire' });
  test.each([
    ['a byte-order mark', `\ufeff${text}`],
    ['no-break spaces', text.replaceAll('  ', '\u00a0 ').replaceAll(': ', ':\u00a0')],
    ['wide spaces', text.replaceAll(': ', ':\u3000')],
    ['a no-break space before a comment', text.replace('Ivoire', 'Ivoire\u00a0# for now')],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ])('with %s', async (_, content) => {
    const clean = await validate({ files: { 'manifest.yaml': text } });
    const { packet, status } = await validate({ files: { 'manifest.yaml': content } });
    expect(status).toBe('PASSED');
    expect(packet.manifest).toEqual(clean.packet.manifest);
  });
});

test.each([
  ['version: 1.10', 1, /"1\.10"/, /1\.10\.0/],
  ['price_cents: 2.50', 1, /"2\.50"/, /write 250\./],
  ['description: Codes: all of them', 1, /colon/, /double quotes/],
  ['publication_metadata:\n  publication_date: 03/04/2026', 2, /ambiguous.*2026-04-03 or 2026-03-04/, /YYYY-MM-DD/],
  ['publication_metadata:\n  publication_date: 2026-02-30', 2, /real date/, /YYYY-MM-DD/],
  ['catgory: maps', 1, /"catgory" is not a known key/, /Did you mean category\?/],
  ['price: 500', 1, /"price" is not a known key/, /price_cents/],
  ['license: MIT', 1, /"license"/, /under rights_block/],
  ['__proto__: x', 1, /not a known key/, /Remove it/],
  ['category: a\ncategory: b', 2, /twice/, /Keep one/],
  ['tags: a, b', 1, /must be a list/, /brackets/],
  ['freshness_sensitive: maybe', 1, /neither true nor false/, /true or false/],
  ['lineage:\n\treplaces_listing_id: a--b', 2, /tab/, /spaces/],
  ['category: &Co maps', 1, /first word/, /double quotes/],
  ['category: !NEW maps', 1, /first word/, /double quotes/],
  ['title:', 1, /has no value/, /title:/],
  ['```yaml', 1, /code block/, /Remove/],
  ['category: *maps', 1, /alias/, /double quotes/],
  ['description: “Codes: all of them”', 1, /colon/, /curly ones do not count/],
  ['tags:\n  -maps\n  -codes', 2, /one item "-maps -codes"/, /hyphen and a space/],
  ['tags:\n  • maps\n  • codes', 2, /one item/, /hyphen and a space/],
  ['tags:\n  - maps\n    - codes', 2, /one item "maps - codes"/, /indented alike/],
  ['publication_metadata:\n  publication_date: 0026-03-14', 2, /real date/, /YYYY-MM-DD/],
  ['dataset:\n  row_count: 1,319', 2, /whole number/, /1319/],
])('%j is blocked on its line, with the fix', async (lines, line, message, fix) => {
  const { status, findings } = await typed(lines);
  expect(status).toBe('PUBLISH_BLOCKED');
  expect(findings).toMatchObject([
    {
      file: 'packets/acme/codes/manifest.yaml',
      line,
      message: expect.stringMatching(message),
      fix: expect.stringMatching(fix),
    },
  ]);
});

test('a # that cuts a value short is noted, and a real comment is not', async () => {
  const { packet, findings } = await typed('title: Top #1 codes\ncategory: maps # for now');
  expect(packet.manifest.title).toBe('Top');
  expect(findings).toMatchObject([{ severity: 'note', line: 1, message: expect.stringContaining('comment') }]);
});

test.each([
  ['title: “Country codes”', ['curly quotes']],
  ['tags: [‘maps’, “Côte d’Ivoire”]', ['curly quotes', 'curly quotes']],
  ['tags: [地图，代码]', ['plain comma']],
  ['title: “Open” codes, and “closed”', []],
  ['title: "“Country codes”"', []],
])('%j gets the notes %j', async (lines, notes) => {
  const { findings } = await typed(lines);
  expect(findings).toMatchObject(notes.map((words) => ({ severity: 'note', message: expect.stringContaining(words) })));
});

test('every problem is reported in one run, and each only once', async () => {
  const set = {
    version: '2',
    titel: 'Codes',
    title: undefined,
    'rights_block.update_pattern': 'WEEKLY',
    'rights_block.source_statement': undefined,
    'assets.0.asset_role': 'MAIN',
  };
  const { findings } = await validate({ set, files: { 'data.csv': 'a\n"open', 'stray.txt': 'x' } });
  expect(findings.map(({ requirement }) => requirement).sort()).toEqual([
    'BUNDLE_ASSET_ROLES_VALID',
    'BUNDLE_FILES_DECLARED',
    'FILE_CONTENT_VALID',
    'MANIFEST_STRUCTURE_VALID',
    'MANIFEST_STRUCTURE_VALID',
    'RIGHTS_SOURCE_DISCLOSURE',
    'UPDATE_PATTERN_DECLARED',
  ]);
});

test('a wrong row count gives both figures', async () => {
  const { findings } = await validate({
    set: { 'dataset.row_count': 900 },
    files: { 'data.csv': `code,name\n${'1,a\n'.repeat(899)}` },
  });
  expect(findings).toMatchObject([{ severity: 'error', message: expect.stringMatching(/900.*899/) }]);
});

test('a hash that differs only by line ends says so', async () => {
  const { findings } = await validate({ set: { 'assets.0.content_sha256': sha256(TABLE.replaceAll('\n', '\r\n')) } });
  expect(findings).toMatchObject([
    { requirement: 'MANIFEST_HASHES_PRESENT', message: expect.stringContaining('line ends') },
  ]);
});

test('a claim in the README is reported on its line', async () => {
  const { findings } = await validate({ files: { 'README.md': '# Codes\r\n\r\nThey are risk-free.\r\n' } });
  expect(findings).toMatchObject([{ file: 'packets/acme/codes/README.md', line: 3 }]);
});

test('a name outranks a glob, and the first glob wins', async () => {
  const assets = [
    { path: 'parts (old)/*.csv', asset_role: 'EVIDENCE' },
    { path: '**/*.{csv,md}', asset_role: 'SUPPORTING' },
    { path: 'a[1].csv', asset_role: 'PRIMARY' },
  ];
  const { packet } = await validate({
    set: { assets, ...NO_FIELDS },
    files: { 'a[1].csv': TABLE, 'parts (old)/b.csv': TABLE, 'README.md': 'Hi' },
  });
  expect(packet.assets.map(({ path, role, isPublic }) => [path, role, isPublic])).toEqual([
    ['README.md', 'SUPPORTING', true],
    ['a[1].csv', 'PRIMARY', false],
    ['data.csv', 'SUPPORTING', false],
    ['parts (old)/b.csv', 'EVIDENCE', false],
  ]);
});

test.each([
  ['too large', `# ${'x'.repeat(2 ** 20)}`, /larger than 1 MiB/],
  ['with too many aliases', `title: &a x\ntags: [${'*a,'.repeat(200)}]`, /aliases/],
  ['nested too deeply', `tags: ${'['.repeat(20_000)}`, /nested too deeply/],
  ['of nothing but carriage returns', '\r'.repeat(500_000), /must hold keys/],
  [
    'with a glob that could take hours',
    manifest({ 'assets.1': { path: '*a*a*a*a*b', asset_role: 'PRIMARY' } }),
    /wildcards/,
  ],
  ['that is empty', '', /must hold keys/],
])('a manifest %s is refused', async (_, content, message) => {
  const { status, findings } = await validate({ files: { 'manifest.yaml': content } });
  expect(status).toBe('PUBLISH_BLOCKED');
  expect(findings[0].message).toMatch(message);
});
