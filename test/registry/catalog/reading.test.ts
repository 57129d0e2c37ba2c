import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { liveCatalog } from '../../../registry/catalog/live-catalog.ts';
import { generateKeyPem, readSigningKey, signText } from '../../../registry/ledger/signing.ts';
import { storeSearchIndex } from '../../../registry/search/stored-search.ts';
import { FolderStore } from '../../../registry/store/folder-store.ts';
import { INDEX_HEAD_KEY, INDEX_SHARD_PREFIX, recordKey } from '../../../registry/store/keys.ts';
import { readBytes } from '../../../registry/store/object-store.ts';
import { byFolder, countReads } from '../../support/counted-store.ts';
import { PROJECT } from '../../support/folders.ts';
import { PAID, SETTINGS, sha256, TABLE } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const tableOf = (n) => ({ 'data.csv': `${TABLE}${n},Row\n` });

async function registryOf(size) {
  const registry = new TestRegistry();
  for (let n = 0; n < size; n++) registry.packet(`p${n}`, {}, tableOf(n));
  await registry.commit().release();
  return registry;
}

const titleOf = async (catalog, name) => (await (await catalog()).listing(name))?.offer.title;

async function found(app, query) {
  const { data } = await (await app.request(`/v1/listings?limit=100&${query}`)).json();
  return data.listings.map(({ id }) => id);
}

test('the settings need no listing, and a listing needs no other and no profile', async () => {
  const { store } = await registryOf(12);
  const reads = countReads(store);
  const catalog = await liveCatalog(store)();
  expect(catalog.settings.title).toBe('Test Registry');
  expect(byFolder(reads.take())).toEqual({ cache: 1, ledger: 1 });

  expect((await catalog.listing('acme--p7')).current.record.contents.row_count).toBe(3);
  expect(byFolder(reads.take())).toEqual({ cache: 2, records: 1 });
  await catalog.listing('acme/p7');
  expect(reads.take()).toEqual([]);
});

test('of a packet with many versions, only the one that is asked for is read', async () => {
  const registry = new TestRegistry();
  for (let n = 1; n <= 5; n++) registry.packet('codes', { version: `${n}.0.0` }, tableOf(n)).commit();
  await registry.release();
  const reads = countReads(registry.store);
  const catalog = await liveCatalog(registry.store)();
  const { releases } = await catalog.listing('acme/codes');
  expect([releases.length, byFolder(reads.take()).records]).toEqual([5, 1]);
  expect((await catalog.record(releases[1])).public_manifest.version).toBe('2.0.0');
});

describe('a search takes up a change by reading only what changed', () => {
  test.each([
    ['in a running server', {}],
    ['in a function that began from the stored index', { siteUrl: SETTINGS.url }],
  ])('%s', async (_, services) => {
    const registry = await registryOf(8);
    if (services.siteUrl) await storeSearchIndex(registry.store, await registry.catalog());
    const app = registry.app(services);
    expect(await found(app, '')).toHaveLength(8);
    const reads = countReads(registry.store);
    const afterChange = async (query) => {
      await registry.commit().release();
      return [await found(app, query), byFolder(reads.take()).records];
    };

    registry.packet('p3', { title: 'Rivers' }, tableOf(3));
    expect(await afterChange('q=rivers')).toEqual([['acme--p3'], 1]);
    registry.settings({ takedowns: [{ name: 'acme/p3', reason: 'An order.' }] });
    expect(await afterChange('q=rivers')).toEqual([[], undefined]);
    registry.settings({});
    expect(await afterChange('q=rivers')).toEqual([['acme--p3'], 1]);

    await registry.write({ 'packets/acme/seller.yaml': 'display_name: Acme Two\n' }).commit().release();
    const { data } = await (await app.request('/v1/listings')).json();
    expect(data.listings.map((listing) => listing.seller_org_name)).toEqual(Array(8).fill('Acme Two'));
  });
});

describe('the stored index is only a copy', () => {
  const eachShard = async (store, spoil) => {
    for (const key of await store.list(INDEX_SHARD_PREFIX)) await spoil(key);
  };
  const forgeHead = async (store, sign) => {
    const { head, signature } = JSON.parse(await readBytes(store, INDEX_HEAD_KEY));
    const forged = sign({ ...JSON.parse(head), shards: {} }, signature);
    await store.write(INDEX_HEAD_KEY, Buffer.from(JSON.stringify(forged)));
  };
  const intruder = readSigningKey(generateKeyPem(), 'test');

  test.each([
    ['its head is gone', (store) => store.remove(INDEX_HEAD_KEY)],
    ['its head is cut short', (store) => store.write(INDEX_HEAD_KEY, Buffer.from('{"head":"'))],
    ['its shards are gone', (store) => eachShard(store, (key) => store.remove(key))],
    ['its shards are changed', (store) => eachShard(store, (key) => store.write(key, Buffer.from('[]')))],
    [
      'its head is changed',
      (store) => forgeHead(store, (head, signature) => ({ head: JSON.stringify(head), signature })),
    ],
    [
      'another key has signed it',
      (store) =>
        forgeHead(store, (head) => {
          const text = JSON.stringify({ ...head, before_last: { ...head.before_last, key: intruder.publicKey } });
          return { head: text, signature: signText(text, intruder) };
        }),
    ],
  ])('if %s, the ledger answers, and the next release stores it again', async (_, spoil) => {
    const registry = await registryOf(2);
    await spoil(registry.store);
    const catalog = await liveCatalog(registry.store)();
    expect((await catalog.listing('acme/p1')).offer.title).toBe('Country codes');
    expect(await catalog.openFileName(sha256(tableOf(1)['data.csv']))).toBe('data.csv');

    await registry.packet('p0', { title: 'Rivers' }, tableOf(0)).commit().release();
    const reads = countReads(registry.store);
    expect(await titleOf(liveCatalog(registry.store), 'acme/p1')).toBe('Country codes');
    expect(byFolder(reads.take()).ledger).toBe(1);
  });

  test('doctor warns of one damaged shard, and a release with nothing to add mends it', async () => {
    const registry = await registryOf(3);
    const warned = async () => (await registry.run('doctor')).data.checks.some(({ name }) => name === 'ledger-index');
    const [key] = await registry.store.list(INDEX_SHARD_PREFIX);
    const sound = await readBytes(registry.store, key);
    await registry.store.write(key, Buffer.from('[]'));
    expect(await warned()).toBe(true);
    await registry.release();
    expect([await readBytes(registry.store, key), await warned()]).toEqual([sound, false]);
  });

  test('entries that came after it count, and so do its shards being replaced under a server', async () => {
    const registry = await registryOf(3);
    const { store } = registry;
    const before = await readBytes(store, INDEX_HEAD_KEY);
    await registry
      .packet('p1', { ...PAID, title: 'Rivers' }, tableOf(1))
      .commit()
      .release();
    const after = await readBytes(store, INDEX_HEAD_KEY);

    // As a server finds it between a release's last entry and its index.
    await store.write(INDEX_HEAD_KEY, before);
    const catalog = liveCatalog(store);
    await catalog();
    await store.write(INDEX_HEAD_KEY, after);
    expect(await titleOf(catalog, 'acme/p1')).toBe('Rivers');
    expect(await (await catalog()).openFileName(sha256(tableOf(1)['data.csv']))).toBeUndefined();
  });

  test('it follows a change of keys', async () => {
    const registry = await registryOf(1);
    registry.env = {
      PACKETRY_PREVIOUS_SIGNING_KEY: registry.key().privateKey.export({ type: 'pkcs8', format: 'pem' }),
      PACKETRY_SIGNING_KEY: generateKeyPem(),
    };
    await registry.release();
    const reads = countReads(registry.store);
    expect(await titleOf(liveCatalog(registry.store), 'acme/p0')).toBe('Country codes');
    expect(byFolder(reads.take()).ledger).toBe(1);
  });
});

test('a file stays open while any version of any packet has it open, under a name that one gave it', async () => {
  const notes = { 'NOTES.md': 'The same in each.\n' };
  const assets = (path) => [
    { path: 'data.csv', asset_role: 'PRIMARY' },
    { path, asset_role: 'SUPPORTING' },
  ];
  const registry = new TestRegistry().packet('a', { assets: assets('NOTES.md') }, notes).commit();
  registry.packet('a', { version: '2.0.0', assets: assets('NOTES.md') }, { ...notes, ...tableOf(2) });
  registry.packet('b', { assets: assets('OTHER.md') }, { 'OTHER.md': notes['NOTES.md'] });
  const catalog = liveCatalog(registry.store);
  async function namesWithout(...takedowns) {
    await registry
      .settings({ takedowns: takedowns.map((one) => ({ ...one, reason: 'An order.' })) })
      .commit()
      .release();
    const asked = ['NOTES.md', 'OTHER.md', 'invented.exe'];
    return Promise.all(asked.map(async (name) => (await catalog()).openFileName(sha256(notes['NOTES.md']), name)));
  }

  expect(await namesWithout()).toEqual(['NOTES.md', 'OTHER.md', 'NOTES.md']);
  expect(await namesWithout({ name: 'acme/a', version: '2.0.0' })).toEqual(['NOTES.md', 'OTHER.md', 'NOTES.md']);
  expect(await namesWithout({ name: 'acme/a' })).toEqual(['OTHER.md', 'OTHER.md', 'OTHER.md']);
  expect(await namesWithout({ name: 'acme/a' }, { name: 'acme/b' })).toEqual([undefined, undefined, undefined]);
});

test('while the store is away a server answers 503, makes no new folder, and then goes on', async () => {
  const registry = await registryOf(1);
  const app = registry.app({ log() {} });
  const statuses = async () => {
    const paths = ['/v1/listings', `/files/${sha256(tableOf(0)['data.csv']).slice(7)}.bin`];
    return Promise.all(paths.map(async (path) => (await app.request(path)).status));
  };
  expect(await statuses()).toEqual([200, 200]);

  const folder = join(registry.root, '.packetry/store');
  renameSync(folder, `${folder}-away`);
  expect(await statuses()).toEqual([503, 503]);
  await expect(registry.store.write('uploads/a', Buffer.from('a'))).rejects.toThrow('no longer there');
  renameSync(`${folder}-away`, folder);
  expect(await statuses()).toEqual([200, 200]);
});

describe('a record that is lost', () => {
  /** Takes the record of p1 away, and gives the means to put it back. */
  async function lose({ store }, [{ record_sha256 }]) {
    const bytes = await readBytes(store, recordKey(record_sha256));
    await store.remove(recordKey(record_sha256));
    return () => store.write(recordKey(record_sha256), bytes);
  }

  test("costs no other packet's download a read, and its own files are open once it is back", async () => {
    const registry = await registryOf(2);
    const restore = await lose(registry, await registry.entriesOf('acme/p1'));
    await registry.store.remove(INDEX_HEAD_KEY);
    await registry.release();
    const catalog = await liveCatalog(registry.store)();
    const nameOf = (n) => catalog.openFileName(sha256(tableOf(n)['data.csv']));
    expect([await nameOf(0), await nameOf(1)]).toEqual(['data.csv', undefined]);
    const reads = countReads(registry.store);
    await nameOf(0);
    expect(reads.take()).toEqual([]);
    await restore();
    expect(await nameOf(1)).toBe('data.csv');
  });

  test('is searched again once it is back, by a warm server and by one that begins from the stored entries', async () => {
    const registry = await registryOf(2);
    const restore = await lose(registry, await registry.entriesOf('acme/p1'));
    await storeSearchIndex(registry.store, await registry.catalog());
    const warm = registry.app();
    expect(await found(warm, '')).toEqual(['acme--p0']);
    await restore();
    expect(await found(registry.app(), '')).toEqual(['acme--p1', 'acme--p0']);
    await registry.packet('p2').commit().release();
    expect(await found(warm, '')).toEqual(['acme--p2', 'acme--p1', 'acme--p0']);
  });
});

test('a record of format 1 is read once for the profiles of its tables', async () => {
  const store = new FolderStore(join(PROJECT, 'test/releases/0.1.0/store'));
  const catalog = await liveCatalog(store)();
  const listings = await Promise.all((await catalog.packetNames()).map((name) => catalog.listing(name)));
  const { current } = listings.find((listing) => listing?.current.record.contents.files[0].profile);
  const reads = countReads(store);
  const profiles = [await catalog.profile(current, 0), await catalog.profile(current, 0)];
  expect([profiles[0].columns.length > 0, profiles[1], reads.take().length]).toEqual([true, profiles[0], 1]);
});
