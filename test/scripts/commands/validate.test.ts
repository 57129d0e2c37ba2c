import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCommand } from '../../support/commands.ts';
import { PROJECT } from '../../support/folders.ts';
import { manifest, PAID, realLookingKey, sha256, TABLE, TEMPLATE } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const validate = async (registry, options, args) => (await registry.run('validate', options, args)).data;
const names = ({ packets }) => packets.map(({ name }) => name);

test('the samples pass with no notes', async () => {
  const { data } = await runCommand('validate', { cwd: PROJECT });
  expect(data.packets.length).toBeGreaterThanOrEqual(5);
  expect(data.packets.filter(({ validation_status }) => validation_status !== 'PASSED')).toEqual([]);
});

describe('what is wrong on disk is also held from Git', () => {
  const link = (registry, path) => symlinkSync(join(registry.root, 'outside'), join(registry.root, path));
  test.each([
    ['manifest.yml', (r) => r.write({ 'packets/acme/codes/manifest.yml': manifest() }), /called manifest\.yml/],
    ['a packet too deep', (r) => r.packet('acme/group/codes'), /too deep/],
    ['a packet too high', (r) => r.write({ 'packets/codes/manifest.yaml': manifest() }), /too high/],
    [
      'a linked file',
      (r) => link(r.packet('codes', {}, { 'data.csv': null }), 'packets/acme/codes/data.csv'),
      /symbolic link/,
    ],
    [
      'a linked manifest',
      (r) => link(r.packet('codes', {}, { 'manifest.yaml': null }), 'packets/acme/codes/manifest.yaml'),
      /symbolic link/,
    ],
    ['a linked packet', (r) => link(r, 'packets/acme/codes'), /symbolic link/],
    ['a linked seller', (r) => link(r, 'packets/other'), /link/],
    [
      'a submodule',
      (r) => {
        r.packet('codes').git('init', '--quiet', 'packets/acme/codes/vendor');
        r.git('-C', 'packets/acme/codes/vendor', 'commit', '--quiet', '--allow-empty', '--message', 'Start');
      },
      /submodule/,
    ],
  ])('%s', async (_, arrange, message) => {
    // The link's target holds a secret, so reading it would show.
    const registry = new TestRegistry().write({ outside: realLookingKey() });
    arrange(registry);
    expect((await validate(registry)).packets).toMatchObject([
      { validation_status: 'PUBLISH_BLOCKED', findings: [{ message: expect.stringMatching(message) }] },
    ]);
    expect(await registry.commit().release()).toEqual({
      released: [],
      held: [{ name: expect.any(String), reason: expect.stringMatching(message) }],
    });
  });
});

test('it gives the hash that release then gives', async () => {
  const registry = new TestRegistry().packet('tool', TEMPLATE, {
    'run.sh': '#!/bin/sh\n',
    '.DS_Store': 'x',
    'sub/Thumbs.db': 'x',
  });
  chmodSync(join(registry.root, 'packets/acme/tool/run.sh'), 0o755);
  const { packets } = await validate(registry);
  await registry.commit().release();
  const { packet_bundle, files } = await registry.listing('acme--tool');
  expect(packets).toEqual([
    {
      name: 'acme/tool',
      version: '1.0.0',
      validation_status: 'PASSED',
      manifest_sha256: packet_bundle.manifest_sha256,
      findings: [],
    },
  ]);
  expect(files.map((file) => [file.original_filename, file.executable])).toEqual([
    ['data.csv', false],
    ['run.sh', true],
  ]);
});

test('a file that Git ignores is left out, unless it is a staged one', async () => {
  const pinned = {
    path: 'data.csv',
    asset_role: 'PRIMARY',
    staged: true,
    content_sha256: sha256(TABLE),
    file_size_bytes: TABLE.length,
  };
  const registry = new TestRegistry()
    .packet('a-scratch', {}, { '.gitignore': '*.tmp', 'notes.tmp': 'x' })
    .packet('b-lost', {}, { '.gitignore': '*.csv' })
    .packet('c-staged', { ...PAID, public_assets: false, assets: [pinned] }, { '.gitignore': '*.csv' })
    .packet('d-tool', TEMPLATE, { '.gitignore': 'out/', 'out/index.js': 'x' })
    .packet('e-hidden', TEMPLATE, { '.gitignore': '*' });
  expect((await validate(registry)).packets).toMatchObject([
    { validation_status: 'PASSED' },
    { findings: [{ message: expect.stringContaining('Git ignores') }] },
    { validation_status: 'PASSED' },
    { findings: [{ severity: 'note', message: expect.stringContaining('out/index.js') }] },
    {
      findings: expect.arrayContaining([
        expect.objectContaining({ message: expect.stringContaining('ignores this packet') }),
      ]),
    },
  ]);
});

test('it takes folders, files and names', async () => {
  const registry = new TestRegistry().packet('a').packet('b').packet('c');
  expect(names(await validate(registry, {}, ['packets/acme/a/', 'acme/c', 'packets/acme/a/data.csv']))).toEqual([
    'acme/a',
    'acme/c',
  ]);
  expect(
    names((await runCommand('validate', { cwd: join(registry.root, 'packets/acme/b'), args: ['.'] })).data),
  ).toEqual(['acme/b']);
  expect(names((await runCommand('validate', { cwd: PROJECT, args: [registry.root] })).data)).toHaveLength(3);
  await expect(validate(registry, {}, ['acme/d'])).rejects.toThrow('acme/d does not exist');
});

test('--changed takes what this branch changed, committed or not', async () => {
  const registry = new TestRegistry()
    .packet('edited')
    .packet('moved-on')
    .packet('same')
    .packet('shrunk')
    .packet('gone')
    .commit();
  registry.git('branch', 'work');
  registry.packet('moved-on', { title: 'Changed on main' }).commit().git('switch', '--quiet', 'work');
  registry
    .packet('edited', { title: 'New' })
    .commit()
    .packet('new')
    .write({ 'packets/acme/shrunk/data.csv': null, 'packets/acme/gone': null });
  expect(names(await validate(registry, { changed: 'main' }))).toEqual(['acme/edited', 'acme/new', 'acme/shrunk']);
  await expect(validate(registry, { changed: 'nowhere' })).rejects.toThrow('no commit');
});

test('a seller with no packets is checked too', async () => {
  const { data, error } = await new TestRegistry()
    .write({ 'packets/acme/seller.yaml': 'display_name: Acme\ngithub_ids: [octo]\n' })
    .run('validate');
  expect(data.findings).toMatchObject([{ requirement: 'SELLER_DECLARED', file: 'packets/acme/seller.yaml', line: 2 }]);
  expect(error).toBeDefined();
});

test("the report reads well, and a seller's text cannot steer the terminal or a workflow", async () => {
  const registry = new TestRegistry()
    .packet('good')
    .packet('bad', { version: '1.10', status: '\x1b[2J\n::error::##[x]' });
  const { text } = await registry.run('validate');
  expect(text).toContain(
    [
      '✓ acme/good 1.0.0  PASSED',
      '✗ acme/bad  PUBLISH_BLOCKED',
      '  error  packets/acme/bad/manifest.yaml:1  MANIFEST_STRUCTURE_VALID',
      '         version is "1.10", which is not major.minor.patch.',
      '         Fix: Write 1.10.0.',
    ].join('\n'),
  );
  expect(text).toMatch(/2 packets: 1 passed, 1 failed\. 2 errors, 0 notes\.$/);
  for (const control of ['\x1b', '::error', '##[']) expect(text).not.toContain(control);
});
