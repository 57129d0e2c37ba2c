import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildDocuments } from '../../support/documents.ts';
import { readFiles, temporaryFolder } from '../../support/folders.ts';
import { PAID, TABLE } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const MORE = { 'data.csv': `${TABLE}PE,Peru\n` };

/** Version 1 is plain, and version 2 has these values. */
function twoVersions(second, first = {}) {
  const registry = new TestRegistry().packet('codes', first).commit();
  return registry.packet('codes', { version: '2.0.0', ...second }, MORE).commit();
}

async function takeDownSecond(registry) {
  await registry.release();
  const takedowns = [{ name: 'acme/codes', version: '2.0.0', reason: 'A court order.' }];
  expect((await registry.settings({ takedowns }).commit().release()).held).toEqual([]);
}

test('none of the text of a version that was taken down stays public', async () => {
  const registry = twoVersions({
    title: 'Libel title',
    description: 'Libel description.',
    category: 'libel',
    tags: ['libel'],
    intended_uses: ['Libel uses.'],
    known_limitations: 'Libel limitations.',
    status: 'WITHDRAWN',
    status_reason: 'Libel reason.',
    withdrawn_versions: { '1.0.0': 'Libel of the first.' },
  });
  await takeDownSecond(registry);
  const site = join(temporaryFolder(), 'site');
  await buildDocuments(await registry.catalog(), site);
  expect([...readFiles(site)].filter(([, bytes]) => /libel/i.test(bytes)).map(([path]) => path)).toEqual([]);
  // What it withdrew stays withdrawn.
  expect(await registry.listing('acme--codes')).toMatchObject({
    version: '1.0.0',
    dataset_name: 'Country codes',
    known_limitations: 'Only two countries.',
    status: 'WITHDRAWN',
  });
});

test.each([
  ['a paid pre-release', { ...PAID, version: '2.0.0-beta.1' }],
  ['a paid version that is withdrawn', { ...PAID, withdrawn_versions: { '2.0.0': 'It is wrong.' } }],
  [
    'a gated pre-release',
    { version: '2.0.0-beta.1', public_assets: true, 'rights_passport.access_mode': 'CONTROLLED_ACCESS' },
  ],
])('an open version keeps its terms beside %s', async (_, second) => {
  const registry = twoVersions(second);
  expect((await registry.release()).held).toEqual([]);
  const listing = await registry.listing('acme--codes');
  expect(listing).toMatchObject({ version: '1.0.0', price_cents: 0, acquisition_mode: 'PUBLIC_TOKEN_GRANT_FREE' });
  expect(listing.public_free_access.assets).toHaveLength(1);
});

test('a paid version keeps its own price when a dearer one is taken down', async () => {
  const registry = twoVersions({ ...PAID, price_cents: 900 }, PAID);
  await takeDownSecond(registry);
  expect(await registry.listing('acme--codes')).toMatchObject({ version: '1.0.0', price_cents: 500 });
});
