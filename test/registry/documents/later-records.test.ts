import { beforeAll, expect, test } from 'vitest';
import { canonicalJson, digestOf } from '../../../registry/base/digest.ts';
import { Ledger } from '../../../registry/ledger/ledger.ts';
import { putRecord, readDescription, readRecord } from '../../../registry/ledger/records.ts';
import { generateKeyPem, readSigningKey, signDetached } from '../../../registry/ledger/signing.ts';
import { Buyer, StaticShop } from '../../support/buyer.ts';
import { readFiles } from '../../support/folders.ts';

const KEY_PEM = generateKeyPem();
const shop = new StaticShop();

/** Releases a packet again, as a later version might have written it. */
async function releaseAgain({ store }, name, edit) {
  const key = readSigningKey(KEY_PEM, 'the test');
  const ledger = await Ledger.audit(store);
  const { version, status, price_cents, git_object, receipt, record_sha256 } = ledger.state.latest(name);
  const { archives } = await readRecord(store, record_sha256);
  const release = { ...(await readDescription(store, record_sha256)), archives };
  edit(release);
  const manifest = release.public_manifest;
  manifest.manifest_sha256 = digestOf(canonicalJson(manifest.assets));
  const signature = await signDetached(canonicalJson(manifest), key);
  const digests = {
    manifest_sha256: manifest.manifest_sha256,
    public_manifest_sha256: digestOf(canonicalJson(manifest)),
    record_sha256: await putRecord(store, { ...release, signature }),
  };
  const change = { kind: 'packet', name, version, status, price_cents, git_object, receipt, ...digests };
  await ledger.append(change, key, new Date());
}

beforeAll(async () => {
  shop.env.PACKETRY_SIGNING_KEY = KEY_PEM;
  await shop.packet('codes').extension('helper').commit().release();
  await releaseAgain(shop, 'acme/codes', ({ public_manifest, offer, contents, archives }) => {
    public_manifest.rights_block.license = { family: 'NEXT_LICENSE', signed_extra: 1 };
    Object.assign(public_manifest.assets[0], { file_format: 'NEXT_FORMAT', signed_extra: 1 });
    contents.files[0].columns[0].type = 'vector';
    const [file] = contents.files;
    for (const object of [
      offer,
      offer.lineage,
      contents,
      contents.packet_manifest,
      file,
      file.columns[0],
      archives.zip,
    ])
      object.unsigned_extra = 1;
  });
  await releaseAgain(shop, 'acme/helper', ({ contents: { extension } }) => {
    Object.assign(extension, { works_in: ['next-tool', 'claude-code'], unsigned_extra: 1 });
  });
  await shop.host();
});

test('the words of a later version are published as they are', () => {
  expect(shop.document('v1/listings/acme--codes.json').data).toMatchObject({
    license_family: 'NEXT_LICENSE',
    files: [{ file_format: 'NEXT_FORMAT', columns: [{ type: 'vector' }, {}] }],
  });
  expect(shop.document('v1/listings/acme--helper.json').data.works_in).toContain('next-tool');
});

test('its fields are published only as part of the signed manifest', () => {
  const holding = (pattern) =>
    [...readFiles(shop.site)].flatMap(([path, bytes]) => (pattern.test(bytes.toString()) ? [path] : [])).sort();
  expect(holding(/unsigned_extra/)).toEqual([]);
  expect(holding(/"signed_extra/)).toEqual([
    'v1/listings/acme--codes/manifest.json',
    'v1/listings/acme--codes/releases/1.0.0.json',
  ]);
});

test('the registry still verifies, and the packet installs', async () => {
  const buyer = new Buyer(shop.url);
  expect((await buyer.run('verify')).data.release_count).toBe(2);
  await buyer.run('install', 'acme/codes');
  expect(buyer.has('packets_modules/codes/data.csv')).toBe(true);
});

test('a packet of an unknown access mode is not open, and the others are listed', async () => {
  const other = new StaticShop();
  other.env.PACKETRY_SIGNING_KEY = KEY_PEM;
  await other.packet('codes').extension('helper').commit().release();
  await releaseAgain(other, 'acme/codes', ({ offer }) => Object.assign(offer, { access_mode: 'MEMBERS_ONLY' }));
  await other.host();
  expect(other.document('v1/index/1.json').data.listings.map(({ name }) => name)).toEqual(['acme/helper']);
  expect([...readFiles(other.site)].filter(([, bytes]) => bytes.includes('Afghanistan'))).toEqual([]);
});
