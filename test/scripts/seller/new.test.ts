import { chmodSync, existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { croissant } from '../../../registry/documents/croissant.ts';
import { datapackage } from '../../../registry/documents/datapackage.ts';
import { identifierOf } from '../../../registry/packet/contract/licenses.ts';
import { pluginFiles } from '../../registry/packet/extensions/plugin-cases.ts';
import { runCommand } from '../../support/commands.ts';
import { readFiles, temporaryFolder, writeFiles } from '../../support/folders.ts';
import { OWN_WORK, SKILL_TEXT, TABLE } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const NOT_IN_DESCRIPTORS = OWN_WORK.filter((line) => !/license|sources/.test(line));

function folderOf(files) {
  const folder = temporaryFolder();
  writeFiles(folder, files);
  return folder;
}

async function draft(from, { name = 'acme/codes', set = [], registry = new TestRegistry(), prompts } = {}) {
  const options = { from: typeof from === 'string' ? from : folderOf(from), set, yes: !prompts };
  const { data } = await runCommand('new', { cwd: registry.root, args: [name], options, prompts });
  const read = (path, slug = data.packets[0].name) => readFileSync(join(registry.root, 'packets', slug, path), 'utf8');
  const text = read('manifest.yaml');
  return { registry, data, read, text, manifest: parse(text), ...data.packets[0] };
}

test('a table becomes a short manifest that claims no right, and validate lists the gaps', async () => {
  const { manifest, text, gaps, registry, read, to_check } = await draft(
    join(folderOf({ 'data.csv': TABLE, 'other.csv': TABLE }), 'data.csv'),
    { name: 'bolt-data/codes' },
  );
  expect(manifest).toEqual({
    version: '1.0.0',
    type: 'dataset',
    title: 'Codes',
    description: '2 rows, with code and name.',
    packet_manifest: {
      packet_kind: 'reference_table.v1',
      structure: {
        fields: [
          { name: 'code', type: 'string' },
          { name: 'name', type: 'string' },
        ],
      },
    },
    rights_block: null,
    rights_passport: null,
    assets: [{ path: 'data.csv', asset_role: 'PRIMARY', file_format: 'CSV' }],
  });
  expect([text.split('\n')[0], read('../seller.yaml')]).toEqual([
    expect.stringContaining('$schema=http://127.0.0.1:4321/schemas/manifest.json'),
    'display_name: Bolt Data\n',
  ]);
  expect([text.match(/TODO/g).length, text.match(/# CHECK/g).length, to_check.length]).toEqual([gaps.length, 3, 3]);
  const [{ validation_status, findings }] = (await registry.run('validate')).data.packets;
  expect([validation_status, findings.filter(({ severity }) => severity === 'error').length]).toEqual([
    'EVIDENCE_INCOMPLETE',
    gaps.length + 1,
  ]);
});

test('it overwrites nothing, and a folder that is its own source only gets a manifest', async () => {
  const registry = new TestRegistry().packet('codes').write({ 'packets/acme/loose/a.csv': TABLE });
  const before = readFiles(join(registry.root, 'packets'));
  for (const name of ['acme/codes', 'acme/loose'])
    await expect(draft({ 'data.csv': 'a\n1\n' }, { registry, name })).rejects.toThrow('nothing is overwritten');
  await expect(
    draft({ 'data.csv': TABLE }, { registry, name: 'acme/new', set: ['seller.display_name=Mine'] }),
  ).rejects.toThrow('nothing is overwritten');
  expect(readFiles(join(registry.root, 'packets'))).toEqual(before);
  expect((await registry.run('new', { set: OWN_WORK }, ['acme/loose'])).data.packets[0].validation_status).toBe(
    'PASSED_WITH_NOTES',
  );
});

test('files get their roles, links inside become files, and what cannot ship is named', async () => {
  const parts = Object.fromEntries(Array.from({ length: 9 }, (_, n) => [`parts/${n}.csv`, TABLE]));
  const from = folderOf({
    ...parts,
    'a.csv': TABLE,
    'a.jsonl': '{"a":1}\n',
    'codebook.md': 'x',
    'README.md': '# The Title\n\nA sentence that says what all of this is.\n',
    'a.xlsx': 'x',
    '.env': 'x',
    '.DS_Store': 'x',
  });
  for (const [link, target] of [
    ['same.csv', 'a.csv'],
    ['out.csv', join(folderOf({ x: TABLE }), 'x')],
    ['parts/up', '..'],
    ['dead.csv', 'none'],
  ])
    symlinkSync(target, join(from, link));
  const { manifest, left_out, read, validation_status } = await draft(from, { set: OWN_WORK });
  expect(manifest.assets.map(({ path, asset_role }) => `${path} ${asset_role}`).sort()).toEqual([
    'a.csv PRIMARY',
    'a.jsonl SUPPORTING',
    'codebook.md SUPPORTING',
    'parts/*.csv PRIMARY',
    'same.csv PRIMARY',
  ]);
  expect(left_out.map(({ path }) => path).sort()).toEqual(['.env', 'a.xlsx', 'dead.csv', 'out.csv', 'parts/up']);
  expect([read('same.csv'), manifest.title, manifest.description, validation_status]).toEqual([
    TABLE,
    'The Title',
    'A sentence that says what all of this is.',
    'PASSED_WITH_NOTES',
  ]);
  await expect(draft({ 'a.xlsx': 'x' })).rejects.toThrow('CSV UTF-8');
});

describe('--set', () => {
  test('values stay as they were typed, and a family follows from its identifier', async () => {
    const title = 'no: #1 "007" é';
    const { manifest, to_check } = await draft(
      { 'a.csv': TABLE },
      {
        set: [
          `title=${title}`,
          'category=1.10',
          'tags=a b,NO',
          'rights_block.license.identifier=CC-BY-4.0',
          'packet_manifest.sources.0.citation=a=b',
          'packet_manifest.sources[].type=licensed',
          'packet_manifest.structure.fields[1].description=Its name.',
          'rights_block.training_allowed=yes',
        ],
      },
    );
    expect(manifest).toMatchObject({
      title,
      category: '1.10',
      tags: ['a b', 'NO'],
      rights_block: { training_allowed: true, license: { family: 'CC_BY' } },
      packet_manifest: {
        sources: [{ citation: 'a=b', type: 'licensed' }],
        structure: { fields: [{ name: 'code' }, { name: 'name', description: 'Its name.' }] },
      },
    });
    expect(to_check).not.toContain('title');
  });

  test("the seller's licence replaces all of the one that the source names", async () => {
    const files = { 'a.csv': TABLE, LICENSE: 'MIT License\n\nCopyright' };
    expect((await draft(files)).manifest.rights_block.license).toEqual({ family: 'MIT', identifier: 'MIT' });
    expect(
      (await draft(files, { set: ['rights_block.license.family=PROPRIETARY'] })).manifest.rights_block.license,
    ).toEqual({ family: 'PROPRIETARY' });
  });

  test.each([
    ['rights_origin=ORIGINATOR', 'Did you mean rights_block.rights_origin'],
    ['rights_block.rights_origin=MINE', 'Write ORIGINATOR'],
    ['price_cents=4.99', 'write 499'],
    ['packet_manifest.sources[3].type=public', 'Count from 0'],
    ['__proto__.x=1', 'The keys there are'],
    ['title', 'Write path=value'],
  ])('%s is refused, and nothing is written', async (assignment, words) => {
    const registry = new TestRegistry();
    await expect(draft({ 'a.csv': TABLE }, { registry, set: [assignment] })).rejects.toMatchObject({
      fix: expect.stringContaining(words),
    });
    expect(existsSync(join(registry.root, 'packets/acme/codes'))).toBe(false);
  });
});

test('in a terminal it asks for just what is missing, and again after a wrong answer', async () => {
  const texts = ['https://example.com/codes', 'Compiled by me.', 'a nice one', 'cc by 4.0', ''];
  const warnings = [];
  const prompts = {
    text: async () => texts.shift(),
    choose: async (_, choices) => Object.keys(choices)[0],
    warn: (text) => warnings.push(text),
  };
  const { manifest, validation_status } = await draft(
    { 'a.csv': TABLE },
    { prompts, set: ['rights_block.update_pattern=EDITIONED'] },
  );
  expect([texts, warnings.length, validation_status]).toEqual([[], 1, 'PASSED_WITH_NOTES']);
  expect(manifest.rights_block).toMatchObject({
    update_pattern: 'EDITIONED',
    license: { family: 'CC_BY', identifier: 'CC-BY-4.0' },
  });
});

describe('descriptors', () => {
  const fields = [
    { name: 'id', type: 'string', title: 'Id', constraints: { required: true, enum: ['1', '2'] } },
    { name: 'day', type: 'date', format: '%d.%m.%Y', description: 'When.' },
  ];
  const descriptor = {
    title: 'Days',
    version: 'v1.10',
    licenses: [{ name: 'ODC-ODbL-1.0', path: 'https://opendatacommons.org/licenses/odbl/1-0/' }],
    sources: [{ title: 'The almanac', path: 'https://example.com/almanac' }],
    resources: [
      { path: 'data/days.csv', dialect: { delimiter: ';' }, schema: { fields } },
      { path: 'https://example.com/far.csv' },
    ],
  };
  const DAYS = { 'data/days.csv': 'id;day\n1;01.02.2026\n2;03.04.2026\n', 'scripts/make.txt': 'x' };

  test.each([
    ['datapackage.json', JSON.stringify(descriptor)],
    ['datapackage.json', Buffer.from(`\ufeff${JSON.stringify(descriptor)}`, 'utf16le')],
    ['datapackage.yml', stringify(descriptor).replaceAll('\n', '\r\n')],
  ])('%s, case %#, keeps its fields, licence and sources through to the export', async (file, content) => {
    const { registry, left_out } = await draft(join(folderOf({ ...DAYS, [file]: content }), file), {
      set: NOT_IN_DESCRIPTORS,
    });
    expect(left_out.map(({ path }) => path)).toEqual(['https://example.com/far.csv', 'scripts/make.txt']);
    await registry.commit().release();
    const exported = datapackage(await registry.listing('acme--codes'));
    expect(exported).toMatchObject({
      title: 'Days',
      version: '1.10.0',
      sources: descriptor.sources,
      licenses: [{ name: 'ODbL-1.0', path: descriptor.licenses[0].path }],
    });
    expect(exported.resources[0].schema.fields).toEqual(fields);
  });

  test.each([
    [{ 'datapackage.json': JSON.stringify({ licenses: [{ title: 'All rights reserved' }] }) }, 'All rights reserved'],
    [{ 'README.md': '---\nlicense: other\nlicense_name: research-only\n---\n' }, 'other, research-only'],
  ])(
    'terms that it does not know are quoted, and a LICENSE file does not replace them, case %#',
    async (files, words) => {
      const { gaps, text } = await draft({ 'a.csv': TABLE, LICENSE: 'MIT License', ...files });
      expect([gaps.includes('rights_block.license'), text]).toEqual([
        true,
        expect.stringContaining(`# CHECK: the source says "${words}"`),
      ]);
    },
  );

  test('licences that must all be obeyed give no family, and a licence that is set over another is marked', async () => {
    const skill = (license) => ({ 'SKILL.md': SKILL_TEXT.replace('---\n\n', `license: ${license}\n---\n`) });
    expect((await draft(skill('MIT AND CC-BY-NC-4.0'))).gaps).toContain('rights_block.license.family');
    const { text, manifest } = await draft(skill('Proprietary. See the terms'), { set: ['rights_block.license=MIT'] });
    expect([manifest.rights_block.license, text]).toEqual([
      { family: 'MIT', identifier: 'MIT' },
      expect.stringContaining('says "Proprietary. See the terms"'),
    ]);
  });

  const croissantOf = (fields) => JSON.stringify({ conformsTo: 'http://mlcommons.org/croissant/1.0', ...fields });
  test.each([
    ['datapackage.json', '{ "version": 1.10 }', { version: '1.10.0' }],
    ['SKILL.md', SKILL_TEXT.replace('---\n\n', 'metadata:\n  version: 1.10\n---\n'), { version: '1.10.0' }],
    ['README.md', '\n---\npretty_name: 007\ntags: [2.10]\n---\n', { title: '007', tags: ['2.10'] }],
    ['README.md', `---\npretty_name: Long\n${'# A card with many configs.\n'.repeat(3000)}---\n`, { title: 'Long' }],
    ['datapackage.yaml', 'title:\u00a0Days\nkeywords: [a, ~]\nversion: null', { title: 'Days', tags: ['a'] }],
    ['croissant.json', croissantOf({ name: 'Days' }).replaceAll('/', '\\/'), { title: 'Days' }],
    [
      'croissant.json',
      croissantOf({ datePublished: '14 March 2026' }),
      { publication_metadata: { publication_date: '2026-03-14' } },
    ],
    [
      'LICENSE',
      'SPDX-License-Identifier: MIT AND CC-BY-NC-4.0\n',
      { rights_block: { license: { identifier: 'MIT AND CC-BY-NC-4.0' } } },
    ],
  ])('%s, case %#, is read as it was typed', async (file, content, wanted) => {
    expect((await draft({ 'a.csv': TABLE, [file]: content })).manifest).toMatchObject(wanted);
  });

  test('a date that could be two is named, not guessed', async () => {
    const { text } = await draft({ 'a.csv': TABLE, 'croissant.json': croissantOf({ datePublished: '03/04/2026' }) });
    expect(text).toMatch(/# CHECK: publication_date is left out.*"03\/04\/2026".*ambiguous/);
  });

  test('one that is broken is an error, and not a draft without it', async () => {
    await expect(draft({ ...DAYS, 'datapackage.json': '{ "title": 1, }' })).rejects.toThrow(
      'datapackage.json is not valid JSON on line 1',
    );
  });

  test('Croissant gives the title, the licence and the descriptions of the columns', async () => {
    const first = new TestRegistry().packet('codes', { tags: ['places'] }).commit();
    await first.release();
    const { manifest, validation_status } = await draft(
      { 'data.csv': TABLE, 'metadata.json': JSON.stringify(croissant(await first.listing('acme--codes'))) },
      { set: NOT_IN_DESCRIPTORS },
    );
    expect([manifest, validation_status]).toMatchObject([
      {
        title: 'Country codes',
        tags: ['places'],
        rights_block: { license: { family: 'CC0', identifier: 'CC0-1.0' } },
        packet_manifest: { structure: { fields: [{ description: 'The code.' }, { description: 'The name.' }] } },
      },
      'PASSED_WITH_NOTES',
    ]);
  });

  test('a Hugging Face card says which files are the data', async () => {
    const card = {
      pretty_name: 'Sums',
      license: 'apache-2.0',
      language: ['en'],
      task_categories: ['question-answering'],
      configs: [{ data_files: [{ split: 'test', path: 'data/test-*' }] }],
      dataset_info: { features: [{ name: 'answer', dtype: 'float64' }] },
    };
    const { manifest } = await draft({
      'README.md': `---\n${stringify(card)}---\n# Dataset Card for Sums\n`,
      'data/test-0.jsonl': '{"question":"1+1","answer":2}\n',
      'stats.csv': TABLE,
    });
    expect(manifest).toMatchObject({
      title: 'Sums',
      tags: ['question-answering'],
      rights_block: { license: { family: 'APACHE_2_0', identifier: 'Apache-2.0' } },
      packet_manifest: {
        packet_kind: 'evaluation_set.v1',
        structure: { fields: [{ name: 'question' }, { name: 'answer', type: 'number' }] },
      },
      assets: [
        { path: 'data/test-0.jsonl', asset_role: 'PRIMARY' },
        { path: 'stats.csv', asset_role: 'SUPPORTING' },
      ],
    });
  });

  test.each([
    ['MIT OR Apache-2.0', 'MIT OR Apache-2.0'],
    ['cc-by-sa-4.0', 'CC-BY-SA-4.0'],
    ['http://creativecommons.org/licenses/by-nc/3.0/deed.en', 'CC-BY-NC-3.0'],
    ['https://opensource.org/licenses/MIT', 'MIT'],
    ['ODC-PDDL-1.0', 'PDDL-1.0'],
    ['cc-by', undefined],
    ['other', undefined],
    ['constructor', undefined],
  ])('the licence %s is %s', (typed, identifier) => {
    expect(identifierOf(typed)).toBe(identifier);
  });
});

describe('extensions', () => {
  const zipOf = (files) => join(folderOf({ 'a.zip': zipSync(files) }), 'a.zip');
  const unix = (text, mode) => [Buffer.from(text), { os: 3, attrs: mode * 2 ** 16 }];

  test('a mog ZIP keeps its install instructions and modes, and gets no licence that it does not state', async () => {
    const mog = {
      version: '2.1.0',
      type: 'skill',
      description: 'Routes.',
      targets: ['cursor', 'generic'],
      entrypoint: 'content/SKILL.md',
      install_map: { cursor: '.cursor/skills/{slug}/' },
    };
    const zip = zipOf({
      'top/mog.yaml': Buffer.from(stringify({ name: 'a/b', ...mog })),
      'top/content/SKILL.md': Buffer.from(SKILL_TEXT),
      'top/run.sh': unix('echo', 0o100755),
      'top/out': unix('/etc/hostname', 0o120777),
    });
    const { manifest, gaps, registry, left_out } = await draft(zip);
    expect([manifest, gaps, left_out.map(({ path }) => path)]).toMatchObject([
      mog,
      expect.arrayContaining(['rights_block.license']),
      ['out', 'mog.yaml'],
    ]);
    expect(statSync(join(registry.root, 'packets/acme/codes/run.sh')).mode & 0o777).toBe(0o755);
  });

  test.each([
    ['UTF-8 with no flag, as macOS writes it', Buffer.from('top/é.csv')],
    ['the code page and backslashes of Windows', Buffer.from('top\\\x82.csv', 'latin1')],
  ])('a name in a ZIP may be in %s', async (_, name) => {
    const blank = 'x'.repeat(name.length);
    const zip = zipOf({ [blank]: Buffer.from(TABLE) });
    writeFileSync(zip, readFileSync(zip, 'latin1').replaceAll(blank, name.toString('latin1')), 'latin1');
    expect((await draft(zip)).read('é.csv')).toBe(TABLE);
  });

  test.each([
    [{ '../evil.csv': Buffer.from(TABLE) }],
    [{ out: unix('/tmp', 0o120777), 'out/evil.csv': Buffer.from(TABLE) }],
  ])('a ZIP that would write elsewhere is refused, case %#', async (files) => {
    await expect(draft(zipOf(files))).rejects.toThrow('could not be unpacked');
  });

  test.each([
    ['skill', { 'SKILL.md': SKILL_TEXT.replace('---\n\n', 'license: MIT\n---\n') }, 'Helps.'],
    ['plugin', pluginFiles({ license: 'MIT' }), 'A tool.'],
  ])('a %s is known by its files', async (type, files, description) => {
    const { manifest, validation_status } = await draft(files, {
      set: OWN_WORK.filter((line) => !line.includes('license')),
    });
    expect([manifest, manifest.assets, validation_status]).toMatchObject([
      { type, description, rights_block: { license: { family: 'MIT' } } },
      undefined,
      'PASSED_WITH_NOTES',
    ]);
  });

  test('a marketplace gives a packet for each local plugin, and names the others', async () => {
    const inFolder = (folder, files) =>
      Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
    const lspServers = { go: { command: 'gopls', extensionToLanguage: { '.go': 'go' } } };
    const plugins = [
      { name: 'Tool Box', source: 'tool', category: 'development', commands: './more' },
      { name: 'go', source: './plugins/go', strict: false, version: '3.0.0', lspServers },
      { name: 'first', source: './', strict: false, skills: ['./skills/one'] },
      { name: 'second', source: './', strict: false, skills: ['./skills/two'] },
      { name: 'far', source: { source: 'github', repo: 'other/far' } },
      { name: 'escape', source: '../..' },
    ];
    const from = folderOf({
      '.claude-plugin/marketplace.json': JSON.stringify({
        owner: { name: 'Bolt Labs' },
        metadata: { pluginRoot: './plugins' },
        plugins,
      }),
      ...inFolder('plugins/tool', pluginFiles({}, { 'more/stop.md': 'Stop.' })),
      'plugins/go/README.md': 'Go.',
      'skills/one/SKILL.md': SKILL_TEXT,
      'skills/two/SKILL.md': SKILL_TEXT,
      'shared.sh': 'echo',
    });
    chmodSync(join(from, 'shared.sh'), 0o755);
    symlinkSync('../../shared.sh', join(from, 'plugins/tool/run.sh'));
    const { data, read, registry } = await draft(from, { name: 'bolt', set: OWN_WORK });
    expect(
      data.packets.map(({ name, version, validation_status }) => [name, version, validation_status.slice(0, 6)]),
    ).toEqual([
      ['bolt/tool-box', '1.0.0', 'PASSED'],
      ['bolt/go', '3.0.0', 'PASSED'],
      ['bolt/first', '1.0.0', 'PASSED'],
      ['bolt/second', '1.0.0', 'PASSED'],
    ]);
    expect(data.skipped).toEqual([
      { name: 'far', reason: 'it is remote: other/far' },
      { name: 'escape', reason: expect.stringContaining('no folder inside') },
    ]);
    expect([read('run.sh'), read('../seller.yaml'), JSON.parse(read('.claude-plugin/plugin.json')).commands]).toEqual([
      'echo',
      'display_name: Bolt Labs\n',
      './more',
    ]);
    expect(JSON.parse(read('.claude-plugin/plugin.json', 'bolt/go'))).toEqual({
      name: 'go',
      version: '3.0.0',
      lspServers,
    });
    expect([...readFiles(join(registry.root, 'packets/bolt/first')).keys()]).toEqual([
      '.claude-plugin/plugin.json',
      'manifest.yaml',
      'shared.sh',
      'skills/one/SKILL.md',
    ]);
  });
});
