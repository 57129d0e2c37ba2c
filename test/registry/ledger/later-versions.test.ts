import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { canonicalJson } from '../../../registry/base/digest.ts';
import { liveCatalog } from '../../../registry/catalog/live-catalog.ts';
import { Ledger } from '../../../registry/ledger/ledger.ts';
import { recordKey } from '../../../registry/store/keys.ts';
import { readBytes } from '../../../registry/store/object-store.ts';
import { runCommand } from '../../support/commands.ts';
import { buildDocuments } from '../../support/documents.ts';
import { readFiles, temporaryFolder } from '../../support/folders.ts';
import { sha256, TABLE } from '../../support/packets.ts';
import { staticHost } from '../../support/static-host.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const SECRET = `${TABLE}XX,Only in the second\n`;
const UPGRADE = { code: 'UPGRADE_REQUIRED', fix: 'Upgrade Packetry.' };

/** Two open packets, and then one validly signed entry, as a later version of Packetry might write it. */
async function withLaterEntry(changeOf) {
  const registry = new TestRegistry().packet('first').packet('second', {}, { 'data.csv': SECRET });
  await registry.commit().release();
  const ledger = await Ledger.open(registry.store);
  await ledger.append(await changeOf(ledger.state, registry.store), registry.key(), new Date());
  return registry;
}

/** The second packet again, with a changed record. */
const withRecord = (change) => async (state, store) => {
  const entry = state.latest('acme/second');
  const record = JSON.parse(await readBytes(store, recordKey(entry.record_sha256)));
  change(record);
  const text = canonicalJson(record);
  await store.write(recordKey(sha256(text)), Buffer.from(text));
  return { ...entry, record_sha256: sha256(text) };
};

const withSettings = (more) => (state) => ({ ...state.registry, settings: { ...state.registry.settings, ...more } });

async function verify(registry) {
  const site = join(temporaryFolder(), 'site');
  await buildDocuments(await registry.catalog(), site, { copiesFiles: true });
  const options = { registry: await staticHost(site) };
  const outcome = await runCommand('verify', { cwd: site, options, env: { XDG_STATE_HOME: temporaryFolder() } });
  return { ...outcome, files: readFiles(site) };
}

test.each([
  ['an entry', (state) => ({ ...state.latest('acme/second'), signed_by_seller: true })],
  [
    'a receipt',
    (state) => ({ ...state.seller('acme'), receipt: { ...state.seller('acme').receipt, gate: 'gitlab', more: 1 } }),
  ],
  [
    'the settings',
    withSettings({ features: { reviews: true }, pricing: { commission_bps: 1, payout_delay_hours: 1, tax: 1 } }),
  ],
  [
    'a seller',
    (state) => ({ ...state.seller('acme'), seller: { ...state.seller('acme').seller, domain: 'a.example' } }),
  ],
  ['a record', withRecord((record) => Object.assign(record.offer, { audience: 'anyone' }))],
])('a new field in %s changes nothing', async (_, changeOf) => {
  const registry = await withLaterEntry(changeOf);
  const catalog = await liveCatalog(registry.store)();
  expect([(await catalog.listing('acme/second')).id, catalog.upgradeNotice]).toEqual(['acme--second', undefined]);
  expect((await verify(registry)).data.release_count).toBe(2);
  expect((await registry.packet('third').commit().release()).released).toHaveLength(1);
});

test('an entry of a new kind is checked and passed over, with a word about upgrading', async () => {
  const registry = await withLaterEntry(() => ({ kind: 'witness', statement: 'Seen.' }));
  const verified = await verify(registry);
  expect(verified.data.release_count).toBe(2);
  expect(verified.text).toContain('Upgrade Packetry');
  const { data, logged } = await registry.packet('third').commit().run('release');
  expect([data.released.length, logged.join()]).toEqual([1, expect.stringContaining('Upgrade Packetry')]);
  expect((await (await liveCatalog(registry.store)()).listing('acme/third')).id).toBe('acme--third');
});

describe('a packet that only a later version can read asks for an upgrade, is shown to nobody, and harms no other', () => {
  test.each([
    ['an entry of a new kind names it', () => ({ kind: 'embargo', name: 'acme/second' })],
    ['its entry has a new status', (state) => ({ ...state.latest('acme/second'), status: 'EMBARGOED' })],
    ['its record is of a new format', withRecord((record) => Object.assign(record, { record_version: 3 }))],
    ['it is of a new type', withRecord((record) => Object.assign(record.public_manifest, { type: 'hologram' }))],
    ['it has a new access mode', withRecord((record) => Object.assign(record.offer, { access_mode: 'MEMBERS' }))],
  ])('%s', async (_, changeOf) => {
    const registry = await withLaterEntry(changeOf);
    const catalog = await liveCatalog(registry.store)();
    await expect(catalog.listing('acme/second')).rejects.toMatchObject(UPGRADE);
    expect(await catalog.openFileName(sha256(SECRET))).toBeUndefined();
    const { data } = await (await registry.app().request('/v1/listings')).json();
    expect(data.listings.map(({ id }) => id)).toEqual(['acme--first']);

    const built = await registry.catalog();
    expect(built.omissions).toEqual([{ name: 'acme/second', reason: expect.stringContaining('Upgrade Packetry.') }]);
    const site = join(temporaryFolder(), 'site');
    await buildDocuments(built, site, { copiesFiles: true });
    expect([...readFiles(site)].filter(([, bytes]) => bytes.includes('Only in the second'))).toEqual([]);

    registry.packet('second', { title: 'Changed' }, { 'data.csv': SECRET }).packet('third').commit();
    expect(await registry.release()).toEqual({
      released: [{ name: 'acme/third', version: '1.0.0' }],
      held: [{ name: 'acme/second', reason: expect.stringContaining('Upgrade Packetry.') }],
    });
  });
});

test.each([
  ['inside the settings', withSettings({ access: 'members' })],
  ['beside them', (state) => ({ ...state.registry, access: 'members' })],
])('a registry whose access is not public, %s, is neither built, served nor added to', async (_, changeOf) => {
  const registry = await withLaterEntry(changeOf);
  await expect(registry.catalog()).rejects.toMatchObject(UPGRADE);
  await expect(liveCatalog(registry.store)()).rejects.toMatchObject(UPGRADE);
  await expect(registry.packet('third').commit().release()).rejects.toMatchObject(UPGRADE);
});

test('a key of a new kind asks for an upgrade, and never for a backup', async () => {
  const key = { kid: 'next', kty: 'AKP', alg: 'ML-DSA-65', pub: 'AAAA' };
  await expect(withLaterEntry(() => ({ kind: 'key', key, statement: 'Next.' }))).rejects.toMatchObject(UPGRADE);
});
