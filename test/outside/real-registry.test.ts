import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { copyDatabase } from '../support/backend.ts';
import { startServer } from '../support/commands.ts';
import { readFiles, temporaryFolder, writeFiles } from '../support/folders.ts';
import { sha256 } from '../support/packets.ts';
import { TestRegistry } from '../support/test-registry.ts';
import { SHARED } from './shared.ts';

const FILES = Object.fromEntries(readFiles(join(SHARED, 'real-registry')));

let url;
const data = async (path) => (await (await fetch(url + path)).json()).data;

beforeAll(async () => {
  const root = temporaryFolder();
  writeFiles(root, FILES);
  copyDatabase(join(root, '.packetry/dev-database'));
  ({ url } = await startServer(['dev', '--root', root]));
});

test('dev serves all seven listings, with their row counts', async () => {
  const { listings } = await data('/v1/listings');
  expect(Object.fromEntries(listings.map(({ name, dataset_row_count }) => [name, dataset_row_count]))).toEqual({
    'civic-data/cisa-kev': 1404,
    'civic-data/contingency-exercise': null,
    'civic-data/federal-ai-cots-2025': 900,
    'civic-data/naics-2017': 2217,
    'open-refs/country-codes': 249,
    'open-refs/gsm8k-test': 1319,
    'open-refs/locode-aliases': 52,
  });
  for (const { page_url } of listings) expect((await fetch(page_url)).status).toBe(200);
});

test('each free one downloads with no account, and matches its hashes', async () => {
  const { listings } = await data('/v1/listings?free_only=true');
  expect(listings).toHaveLength(6);
  for (const { id, name } of listings) {
    for (const asset of (await data(`/v1/listings/${id}`)).public_free_access.assets) {
      const hash = sha256(Buffer.from(await (await fetch(asset.url)).arrayBuffer()));
      expect([hash, hash]).toEqual([asset.content_sha256, sha256(FILES[`packets/${name}/${asset.original_filename}`])]);
    }
  }
});

test("the paid one's data is nowhere in the built site", async () => {
  const registry = new TestRegistry().write({ 'packets/acme': null, ...FILES }).commit();
  expect((await registry.release()).released).toHaveLength(7);
  await registry.run('build');
  const site = Buffer.concat([...readFiles(join(registry.root, 'dist')).values()]);
  for (const cell of ['Soybean Farming', 'Oilseed and Grain Farming', 'Agriculture, Forestry, Fishing and Hunting']) {
    expect(FILES['packets/civic-data/naics-2017/Sector_2017_Names.csv'].includes(cell)).toBe(true);
    expect(site.includes(cell)).toBe(false);
  }
});

test('the contract has every identifier and vocabulary value of the reference', async () => {
  const reference = readFileSync(join(SHARED, 'reference/graunt-seller-standards.txt'), 'utf8');
  const contract = await data('/v1/meta/seller-standards');
  const levels = [
    ...reference.matchAll(/([A-Z_]{12,}?)(required|recommended|conditional|prohibited) applies to: (.*)/g),
  ];
  expect(levels).toHaveLength(26);
  for (const [, id, level, scopes] of levels)
    expect(contract.requirements).toContainEqual(
      expect.objectContaining({ id, level, applies_to: scopes.split(', ') }),
    );

  const known = JSON.stringify(contract);
  const words = reference
    .replace(/^(RIGHTS_ORIGIN_DECLAREDRIGHTS|PUBLICATION_METADATA_COMPLETEPUB).*/gm, '')
    .match(/\b[A-Z][A-Z0-9]*(?:_[A-Z0-9]+)+\b|\b\w+\.v1/g);
  // Waiting for review is a pull request's state here, not a listing's.
  expect(
    [...new Set([...words, 'FORMAT_SUPPORTED', 'FORMAT_DECLARED_EXTENSION_CONSISTENT'])].filter(
      (word) => !known.includes(`"${word}"`),
    ),
  ).toEqual(['PENDING_REVIEW']);
});
