import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { editYaml } from '../../registry/base/yaml/edit-yaml.ts';
import { readSettingsFile } from '../../registry/packet/read-config.ts';
import { emptyLock, LOCK_FILE, lockText, readLock } from '../../scripts/buyer/project/lock-file.ts';
import { Credentials } from '../../scripts/client/credentials.ts';
import { readMarketplace } from '../../scripts/seller/importers/marketplace.ts';
import { temporaryFolder, writeFiles } from '../support/folders.ts';
import { memorySource, SETTINGS, SKILL, validate } from '../support/packets.ts';

const inCodePage = (text) => Buffer.from(text, 'latin1');
const asPowerShellSaves = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');

function folderOf(files) {
  const folder = temporaryFolder();
  writeFiles(folder, files);
  return folder;
}

describe('a guessed encoding is never taken in silence', () => {
  test('by packetry.yaml', async () => {
    const saved = inCodePage(stringify({ ...SETTINGS, title: 'Café' }));
    expect(await readSettingsFile(memorySource(saved))).toMatchObject({
      value: undefined,
      problems: [{ kind: 'error', fix: 'Save it as UTF-8.' }],
    });
  });

  test('by an edit, which would make it permanent', () => {
    expect(() => editYaml(inCodePage('title: Café\n'), [[['version'], '2.0.0']])).toThrow('not UTF-8');
  });

  test('by marketplace.json', async () => {
    const saved = inCodePage(JSON.stringify({ plugins: [{ name: 'a', source: './a', description: 'Café' }] }));
    const top = folderOf({ 'marketplace.json': saved, 'a/commands/a.md': 'Do it.' });
    const { plugins } = await readMarketplace(top, 'marketplace.json');
    expect([...plugins[0].source.guessedEncodings.keys()]).toEqual(['marketplace.json']);
  });
});

test('an edit finds a key that a no-break space follows', () => {
  const edited = editYaml(Buffer.from('version:\u00a01.0.0\ntitle: A\n'), [[['version'], '2.0.0']]);
  expect(edited.toString()).toBe('version: 2.0.0\ntitle: A\n');
});

test('removing the first key of a file with anchors keeps the comment at its top', () => {
  const edited = editYaml(Buffer.from('# Top\na: 1\nb: &x 2\nc: *x\n'), [[['a'], undefined]]);
  expect(edited.toString()).toBe('# Top\n\nb: &x 2\nc: *x\n');
});

describe('front matter', () => {
  const skill = (yaml) =>
    validate({ set: SKILL, files: { 'data.csv': null, 'SKILL.md': `---\n${yaml}\n---\nHelp.\n` } });

  test('a line separator in a value hides neither the fields nor the hooks', async () => {
    const hooks = 'hooks: { Stop: [{ hooks: [{ type: command, command: make }] }] }';
    const { packet } = await skill(`name: helper\ndescription: One\u2028two\n${hooks}`);
    expect(packet.contents.extension.facts.commands).toMatchObject([{ command: 'make' }]);
  });

  test('a no-break space that breaks it is named', async () => {
    const { findings } = await skill('name: helper\ndescription:\u00a0Helps.');
    expect(findings).toMatchObject([{ severity: 'error', line: 3, message: expect.stringContaining('no-break') }]);
  });
});

describe('the lock file', () => {
  const text = lockText(emptyLock());

  test('is read as PowerShell saves it', async () => {
    expect(await readLock(folderOf({ [LOCK_FILE]: asPowerShellSaves(text) }))).toEqual(emptyLock());
  });

  test.each([
    [text.replace('"packets": {}', '"packets": {},'), 'not valid JSON on line 5'],
    [text.replace('"packets": {}', '"packets": {},\n"packets": {}'), 'a key for the second time on line 5'],
    [inCodePage(text.replace('{', '{ "note": "café",')), 'not UTF-8'],
  ])('case %# is refused with its cause', async (saved, words) => {
    await expect(readLock(folderOf({ [LOCK_FILE]: saved }))).rejects.toThrow(words);
  });
});

test('credentials are read as PowerShell saves them', async () => {
  const saved = JSON.stringify({ credentials_version: 1, registries: { 'https://a.example': { token: 'abc' } } });
  const folder = folderOf({ [join('packetry', 'credentials.json')]: asPowerShellSaves(saved) });
  expect([...(await new Credentials({ XDG_CONFIG_HOME: folder }).tokens())]).toEqual([['https://a.example', 'abc']]);
});
