import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import frictionless from 'datapackage';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { datapackage } from '../../registry/documents/datapackage.ts';
import { readFiles, temporaryFolder, writeFiles } from '../support/folders.ts';
import { TestRegistry } from '../support/test-registry.ts';
import { SHARED } from './shared.ts';

const foldersIn = (path) =>
  readdirSync(path, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? [join(path, entry.name)] : []));
const named = (folders) => folders.map((folder) => [folder.split('/').at(-1), folder]);
const PACKAGES = named(foldersIn(join(SHARED, 'formats/frictionless')));
const PACKETS = named(foldersIn(join(SHARED, 'real-registry/packets')).flatMap(foldersIn));

const ANSWERS = {
  'packet_manifest.sources': '[{ type: public, citation: The original publisher }]',
  'rights_block.rights_origin': 'LICENSED',
  'rights_block.source_statement': 'Made by its publisher, and offered under the terms at https://example.com/terms.',
  'rights_block.license': '{ family: PROPRIETARY }',
  'rights_block.update_pattern': 'SNAPSHOT',
  'rights_passport.access_mode': 'STANDARD_PURCHASE',
};

/** Drafts it to learn the gaps, and again with an answer to just those. */
async function released(slug, from) {
  const draft = async (registry, set) =>
    (await registry.run('new', { from, set, yes: true }, [`acme/${slug}`])).data.packets[0];
  const { gaps } = await draft(new TestRegistry(), []);
  expect(Object.keys(ANSWERS)).toEqual(expect.arrayContaining(gaps));
  const registry = new TestRegistry();
  await draft(
    registry,
    gaps.map((path) => `${path}=${ANSWERS[path]}`),
  );
  expect((await registry.run('validate')).error).toBeUndefined();
  expect((await registry.commit().release()).released).toHaveLength(1);
  return { gaps, registry, listing: await registry.listing(`acme--${slug}`) };
}

const inEnglish = (value) => value?.[''] ?? value;
const essentials = ({ name, type = 'string', format = 'default', title, description, constraints }) => ({
  name,
  type,
  format,
  title: inEnglish(title),
  description,
  constraints:
    constraints && Object.fromEntries(Object.entries(constraints).map(([key, value]) => [key, String(value)])),
});

test('all the samples are there', () => {
  expect([PACKAGES.length, PACKETS.length]).toEqual([10, 7]);
});

test.each(PACKAGES)(
  'the Data Package %s keeps its fields, licence and sources, and the library accepts our export',
  async (slug, from) => {
    const original = JSON.parse(readFileSync(join(from, 'datapackage.json'), 'utf8'));
    const { gaps, registry, listing } = await released(slug, from);
    const exported = JSON.parse(JSON.stringify(datapackage(listing)));

    const sources = [original, ...original.resources].flatMap((part) => part.sources ?? []);
    const [license] = original.licenses ?? [];
    expect([gaps.includes('packet_manifest.sources'), gaps.includes('rights_block.license')]).toEqual([
      sources.length === 0,
      !license,
    ]);
    expect(exported.sources).toEqual(expect.arrayContaining(sources));
    if (license)
      expect(exported.licenses).toEqual([
        { name: license.name ?? license.id ?? 'CC-BY-SA-3.0', path: inEnglish(license.path) ?? license.url },
      ]);
    const fieldsOf = ({ resources }, path) =>
      resources.find((resource) => resource.path === path).schema?.fields.map(essentials);
    for (const { path } of original.resources) expect(fieldsOf(exported, path), path).toEqual(fieldsOf(original, path));

    const loaded = await frictionless.Package.load(exported, {
      basePath: join(registry.root, 'packets/acme', slug),
      strict: true,
    });
    expect(loaded.valid).toBe(true);
    for (const { path, schema } of exported.resources.filter((resource) => resource.schema)) {
      const table = await frictionless.Resource.load(
        { ...exported.resources.find((one) => one.path === path), schema, profile: 'tabular-data-resource' },
        { basePath: join(registry.root, 'packets/acme', slug), strict: true },
      );
      expect(await table.read({ cast: false }), path).toHaveLength(
        listing.files.find((file) => file.original_filename === path).row_count,
      );
    }
  },
);

test.each(PACKETS)('the bare files of %s become a packet with all of them', async (slug, folder) => {
  const [files, from] = [readFiles(folder), temporaryFolder()];
  const own = parse(files.get('manifest.yaml').toString());
  files.delete('manifest.yaml');
  writeFiles(from, Object.fromEntries(files));
  const { listing } = await released(slug, from);
  expect(listing.files.map(({ original_filename }) => original_filename).sort()).toEqual([...files.keys()].sort());
  const isPrimary = (path) =>
    listing.files.some((file) => file.original_filename === path && file.asset_role === 'PRIMARY');
  expect(
    own.assets.filter(({ path, asset_role }) => asset_role === 'PRIMARY' && files.has(path) && !isPrimary(path)),
  ).toEqual([]);
});
