import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packetry, runCommand } from '../../support/commands.ts';
import { temporaryFolder, writeFiles } from '../../support/folders.ts';
import { OWN_WORK, sha256, TABLE } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

test('success and failure each have their envelope and exit code', async () => {
  const cwd = new TestRegistry().packet('codes', { version: 'one' }).root;
  const inspected = await packetry(['inspect', 'packets/acme/codes/data.csv', '--json'], { cwd });
  expect(inspected.status).toBe(0);
  expect(JSON.parse(inspected.stdout)).toMatchObject({
    ok: true,
    command: 'inspect',
    data: { content_sha256: sha256(TABLE), row_count: 2 },
  });

  const validated = await packetry(['--json', 'validate'], { cwd });
  expect(validated.status).toBe(1);
  expect(JSON.parse(validated.stdout)).toMatchObject({
    ok: false,
    command: 'validate',
    error: { code: 'VALIDATION_ERROR' },
    data: { packets: [{ name: 'acme/codes' }] },
  });
});

test("--version gives the package's version", async () => {
  const { version } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
  expect(await packetry(['--version'], { cwd: temporaryFolder() })).toMatchObject({
    status: 0,
    stdout: `${version}\n`,
  });
});

test.each([
  ['windows-1252', 'latin1'],
  ['utf-16', 'utf16le'],
])('the bundled command finds its decoder for %s', async (encoding, saved) => {
  const cwd = temporaryFolder();
  writeFiles(cwd, { 'a.csv': Buffer.from('name,city\nJosé,München\n', saved) });
  const { data } = JSON.parse((await packetry(['inspect', 'a.csv', '--json'], { cwd })).stdout);
  expect(data).toMatchObject({ encoding, preview: [['José', 'München']] });
});

test.each([
  [['valdate'], /Did you mean validate/],
  [['inspect'], /Missing required argument/],
  [['inspect', 'gone.csv'], /gone\.csv does not exist/],
  [['inspect', '.'], /not a regular file/],
  [['inspect', 'a.csv', '--header-line', 'two'], /--header-line is "two"/],
  [['validate'], /no packetry\.yaml/],
  [['init', 'x', '--github', 'nobody'], /owner\/repo/],
])('%j gets a cause and a fix, and no stack trace', async (args, message) => {
  const { status, stdout, stderr } = await packetry(args, { cwd: temporaryFolder() });
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^Error: [\s\S]+\nFix: .+\n$/);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('a bad packetry.yaml is reported line by line', async () => {
  const registry = new TestRegistry().write({
    'packetry.yaml': 'name: My Registry\ntitle: T\nurl: example.org\nreview: { gate: local }\n',
  });
  await expect(registry.run('validate')).rejects.toThrow(/packetry\.yaml:1: name.*\npacketry\.yaml:3: url/);
});

test('init makes a registry in which its own README works', async () => {
  const cwd = temporaryFolder();
  const anonymous = {
    GIT_AUTHOR_NAME: undefined,
    GIT_AUTHOR_EMAIL: undefined,
    GIT_COMMITTER_NAME: undefined,
    GIT_COMMITTER_EMAIL: undefined,
  };
  expect((await packetry(['init', 'My Shop'], { cwd, env: anonymous })).status).toBe(0);
  const root = join(cwd, 'My Shop');
  expect((await runCommand('release', { cwd: root })).data).toEqual({ released: [], held: [] });

  const [, name, file] = /^packetry new (\S+) --from ~\/(\S+)/m.exec(readFileSync(join(root, 'README.md'), 'utf8'));
  writeFiles(cwd, { [file]: TABLE });
  await runCommand('new', { cwd: root, args: [name], options: { from: join(cwd, file), set: OWN_WORK } });
  const { data, error } = await runCommand('validate', { cwd: root });
  expect([data.packets.length, error]).toEqual([1, undefined]);
  await expect(runCommand('init', { cwd: root })).rejects.toThrow('already a registry');
});

test("init overwrites nothing, and commits nothing to someone's repository", async () => {
  const outer = new TestRegistry().write({ 'shop/README.md': 'Mine' }).commit();
  const { data } = await outer.run('init', {}, ['shop']);
  expect(data.committed).toBe(false);
  expect(readFileSync(join(outer.root, 'shop/README.md'), 'utf8')).toBe('Mine');
  expect(outer.git('rev-list', '--count', 'HEAD')).toBe('1');
});
