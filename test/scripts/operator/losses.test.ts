import { existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { liveCatalog } from '../../../registry/catalog/live-catalog.ts';
import { showListing } from '../../../registry/documents/listing-routes.ts';
import { unreviewedReceipt } from '../../../registry/formats/stored/entry.ts';
import { Ledger } from '../../../registry/ledger/ledger.ts';
import { signingWriter } from '../../../registry/ledger/ledger-writer.ts';
import { assetKey, profileKey, RELEASE_PROGRESS_KEY, recordKey } from '../../../registry/store/keys.ts';
import { readBytes } from '../../../registry/store/object-store.ts';
import { Repository } from '../../../scripts/git/repository.ts';
import { BUILD_MARKER } from '../../../scripts/operator/build/output-folder.ts';
import { release } from '../../../scripts/operator/release/release.ts';
import { buildDocuments } from '../../support/documents.ts';
import { readFiles, temporaryFolder } from '../../support/folders.ts';
import { PAID, SETTINGS, sha256, TABLE } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const MORE = `${TABLE}PE,Peru\n`;
const OTHER = `${TABLE}CL,Chile\n`;

/** `codes` in two versions, and `other`. */
async function released(other = {}) {
  const registry = new TestRegistry().packet('codes').packet('other', other, { 'data.csv': OTHER }).commit();
  await registry.packet('codes', { version: '2.0.0' }, { 'data.csv': MORE }).commit().release();
  return registry;
}

async function diagnosis(registry, name) {
  return (await registry.run('doctor')).data.checks.find((check) => check.name === name);
}

async function build(registry) {
  const catalog = await registry.catalog();
  const site = join(temporaryFolder(), 'site');
  await buildDocuments(catalog, site, { copiesFiles: true });
  return { paths: [...readFiles(site).keys()], leftOut: catalog.omissions.map(({ name }) => name) };
}

async function truncateRecord(registry, place) {
  const key = recordKey((await registry.entriesOf('acme/codes'))[place].record_sha256);
  await registry.store.write(key, (await readBytes(registry.store, key)).subarray(0, 100));
  return key;
}

describe('something is lost from the store', () => {
  test('the record of a superseded version: doctor names it, and all else is served, built and released', async () => {
    const registry = await released();
    expect((await diagnosis(registry, 'releases')).status).toBe('ok');
    const key = await truncateRecord(registry, 0);
    expect(await diagnosis(registry, 'releases')).toMatchObject({
      status: 'failed',
      message: `acme/codes 1.0.0, its record: ${key} in the store does not match its hash.`,
    });

    expect((await (await liveCatalog(registry.store)()).listing('acme/codes')).current.last.version).toBe('2.0.0');
    const { paths, leftOut } = await build(registry);
    expect(leftOut).toEqual(['acme/codes 1.0.0']);
    expect(paths.filter((path) => path.includes('acme--codes/releases/'))).toEqual([
      'v1/listings/acme--codes/releases/2.0.0.json',
    ]);
    expect(
      (
        await registry
          .packet('codes', { ...PAID, version: '3.0.0' })
          .commit()
          .release()
      ).held,
    ).toEqual([]);
  });

  test('the record of the newest version: only that packet is missing, until a higher version comes', async () => {
    const registry = await released();
    await truncateRecord(registry, 1);
    const { data } = await (await registry.app().request('/v1/listings')).json();
    expect(data.listings.map(({ id }) => id)).toEqual(['acme--other']);
    expect((await build(registry)).leftOut).toEqual(['acme/codes']);

    registry.packet('codes', { version: '2.0.0', title: 'Changed' }, { 'data.csv': MORE }).packet('third').commit();
    expect(await registry.release()).toMatchObject({
      released: [{ name: 'acme/third' }],
      held: [{ name: 'acme/codes', reason: expect.stringContaining('does not match its hash') }],
    });
    expect((await registry.packet('codes', { version: '2.0.1' }).commit().release()).held).toEqual([]);
    expect((await registry.listing('acme--codes')).version).toBe('2.0.1');
  });

  test('one profile: no change of columns is claimed, and the seller can publish a new version', async () => {
    const registry = await released();
    const { current } = await (await liveCatalog(registry.store)()).listing('acme/codes');
    await registry.store.remove(profileKey(current.record.contents.files[0].profile.sha256));
    const catalog = await registry.catalog();
    const { versions } = await showListing(catalog.byId.get('acme--codes'), catalog);
    expect(versions[1].summary.changes).toMatchObject({ files: { changed: ['data.csv'] }, columns: [] });

    registry.packet('codes', { version: '3.0.0' }, { 'data.csv': MORE });
    const { data, logged } = await registry.run('publish', { yes: true }, ['acme/codes']);
    expect([data.status, logged.join()]).toEqual([
      'PENDING_REVIEW',
      expect.stringContaining('not compared with 2.0.0'),
    ]);
  });

  test('a paid asset: doctor names it', async () => {
    const registry = await released(PAID);
    await registry.store.remove(assetKey(sha256(OTHER)));
    expect(await diagnosis(registry, 'releases')).toMatchObject({
      status: 'failed',
      message: `acme/other 1.0.0, data.csv: ${assetKey(sha256(OTHER))} is lost or cut short.`,
    });
  });

  test('an open asset and the profiles: the site is built without them', async () => {
    const registry = await released();
    await registry.store.write(assetKey(sha256(OTHER)), Buffer.from(OTHER.toUpperCase()));
    rmSync(join(registry.root, '.packetry/store/profiles'), { recursive: true });
    const { paths, leftOut } = await build(registry);
    expect(leftOut).toContain('data.csv in acme/other 1.0.0');
    expect(leftOut).toContain('The profile of data.csv in acme/codes 2.0.0');
    expect([OTHER, MORE].map((text) => paths.includes(`files/${sha256(text).slice(7)}.bin`))).toEqual([false, true]);
    expect((await diagnosis(registry, 'releases')).message).toContain('acme/codes 2.0.0, the profile of data.csv');
  });
});

describe('the store is away', () => {
  const REFUSED = { code: 'STORE_FAILED', fix: expect.stringContaining('--accept-new-history') };

  test('nothing begins a new ledger, or makes its folder, and all goes on once it is back', async () => {
    const registry = await released();
    const folder = join(registry.root, '.packetry/store');
    renameSync(folder, `${folder}-away`);
    for (const command of ['release', 'build', 'serve', 'jobs'])
      await expect(registry.run(command), command).rejects.toMatchObject(REFUSED);
    expect(await diagnosis(registry, 'store')).toMatchObject({ status: 'failed', fix: REFUSED.fix });
    expect(existsSync(folder)).toBe(false);

    renameSync(`${folder}-away`, folder);
    expect(await registry.release()).toEqual({ released: [], held: [] });
  });

  test('an empty folder in its place is refused too, until a new ledger is asked for', async () => {
    const registry = await released();
    const folder = join(registry.root, '.packetry/store');
    for (const name of readdirSync(folder)) rmSync(join(folder, name), { recursive: true });
    await expect(registry.release()).rejects.toMatchObject(REFUSED);
    rmSync(folder, { recursive: true });
    expect((await registry.run('release', { acceptNewHistory: true })).data.released).toHaveLength(3);
    expect(await registry.release()).toEqual({ released: [], held: [] });
  });

  test('with all of .packetry away, the built site shows that there was a ledger', async () => {
    const registry = await released();
    const mark = { site_url: SETTINGS.url, ledger_head: (await registry.catalog()).headDigest };
    registry.write({ [`dist/${BUILD_MARKER}`]: JSON.stringify(mark), '.packetry': null });
    await expect(registry.release()).rejects.toMatchObject(REFUSED);
  });

  test('another store, which never had a ledger, is begun with no question', async () => {
    const registry = await released();
    registry.env.PACKETRY_STORE = join(temporaryFolder(), 'store');
    expect((await registry.release()).released).toHaveLength(3);
  });
});

test.each([
  ['where it stands', { seen: 'f'.repeat(40) }],
  ['what it holds', { held: [{ commit: 'f'.repeat(40), path: 'packets/acme/codes' }] }],
])('a bookmark that names an unknown commit for %s is made again', async (_, change) => {
  const registry = await released();
  const read = async () => JSON.parse(await readBytes(registry.store, RELEASE_PROGRESS_KEY));
  await registry.store.write(RELEASE_PROGRESS_KEY, Buffer.from(JSON.stringify({ ...(await read()), ...change })));
  expect(await registry.packet('third').commit().release()).toEqual({
    released: [{ name: 'acme/third', version: '1.0.0' }],
    held: [],
  });
  expect(await read()).toMatchObject({ seen: registry.git('rev-parse', 'HEAD'), held: [] });
});

test('a failure of any kind on one packet holds that packet, and the rest goes ahead', async () => {
  const registry = await released();
  registry.packet('bad').packet('good').commit();
  registry.settings({ takedowns: [{ name: 'acme/other', reason: 'An order.' }] }).commit();
  const { store } = registry;
  const ledger = await Ledger.open(store);
  const writer = signingWriter(ledger, store, registry.key(), () => new Date());
  const releasePacket = writer.releasePacket.bind(writer);
  writer.releasePacket = async (packet, ...rest) => {
    if (packet.slug === 'bad') throw new RangeError('Invalid string length');
    return releasePacket(packet, ...rest);
  };
  const gate = async ({ commit, time }) => ({ receipt: unreviewedReceipt('local', 'A test.', commit, time) });
  const repository = await Repository.open(registry.root);
  const result = await release({ repository, ledger, store, writer, gate }).finally(() => repository.close());

  expect(result).toMatchObject({
    released: [{ name: 'acme/good' }],
    held: [{ name: 'acme/bad', reason: expect.stringContaining('Invalid string length') }],
  });
  expect(ledger.state.isTakenDown('acme/other')).toBe(true);
  expect((await registry.release()).released).toEqual([{ name: 'acme/bad', version: '1.0.0' }]);
});
