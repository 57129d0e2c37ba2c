import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateKeyPem } from '../../../registry/ledger/signing.ts';
import { Buyer, StaticShop } from '../../support/buyer.ts';
import { runCommand } from '../../support/commands.ts';
import { buildDocuments } from '../../support/documents.ts';
import { temporaryFolder, writeFiles } from '../../support/folders.ts';
import { staticHost } from '../../support/static-host.ts';
import { TestRegistry } from '../../support/test-registry.ts';

async function liveRegistry() {
  const [site, home] = [temporaryFolder(), temporaryFolder()];
  const url = await staticHost(site);
  const registry = new TestRegistry().packet('codes').commit();
  registry.env = { PACKETRY_SIGNING_KEY: generateKeyPem() };
  const publish = async () => {
    await registry.release();
    await buildDocuments(await registry.catalog(), site);
  };
  await publish();
  const verify = async (options) =>
    (await runCommand('verify', { cwd: home, options: { registry: url, ...options }, env: { HOME: home } })).data;
  return { registry, site, publish, verify };
}

test('a ledger that grows, across a change of keys, keeps verifying', async () => {
  const { registry, publish, verify } = await liveRegistry();
  const first = await verify();
  expect(first).toMatchObject({ ledger_length: 4, release_count: 1, previous_length: null });

  const old = registry.env.PACKETRY_SIGNING_KEY;
  registry.env = { PACKETRY_SIGNING_KEY: generateKeyPem(), PACKETRY_PREVIOUS_SIGNING_KEY: old };
  registry.packet('codes', { version: '1.1.0' }).commit();
  await publish();
  await publish();
  const second = await verify();
  expect(second).toMatchObject({ ledger_length: 6, release_count: 2, previous_length: 4 });
  expect(second.key_id).not.toBe(first.key_id);

  registry.env = { PACKETRY_SIGNING_KEY: old, PACKETRY_PREVIOUS_SIGNING_KEY: registry.env.PACKETRY_SIGNING_KEY };
  await expect(registry.release()).rejects.toThrow('was retired');
});

test.each([
  [
    'cut short',
    (registry) =>
      registry.write({ '.packetry/store/ledger/000000000004.json': null, 'packets/acme/codes': null }).commit(),
    /had 4 entries, and now has 3/,
  ],
  [
    'written anew with the same key',
    (registry) => registry.write({ '.packetry/store': null }).run('release', { acceptNewHistory: true }),
    /Entry 4 is no longer/,
  ],
])('a history that is %s is noticed, until it is accepted', async (_, rewrite, message) => {
  const { registry, publish, verify } = await liveRegistry();
  await verify();
  await rewrite(registry);
  await publish();
  await expect(verify()).rejects.toThrow(message);
  await expect(verify()).rejects.toThrow(message);
  await verify({ acceptNewHistory: true });
  expect((await verify()).previous_length).not.toBeNull();
});

test.each([
  ['v1/log/1.json', '"price_cents":0', '"price_cents":1', /Entry 4 .* does not match its hash/],
  ['v1/meta/signing-keys.json', '"x":"', '"x":"A', /keys are not those of the ledger/],
  [
    'v1/listings/acme--codes/manifest.json',
    '"training_allowed":true',
    '"training_allowed":false',
    /the manifest of acme\/codes/,
  ],
  ['v1/listings/acme--codes/releases/1.0.0.json', '"executable":false', '"executable":true', /acme\/codes 1\.0\.0/],
  ['v1/log/1.json', '{', '<html>', /not what a Packetry registry has/],
])('a changed %s is noticed', async (path, from, to, message) => {
  const { site, verify } = await liveRegistry();
  writeFiles(site, { [path]: readFileSync(join(site, path), 'utf8').replace(from, to) });
  await expect(verify()).rejects.toThrow(message);
});

test('a release that the site leaves out is named, and fails no project that lacks it', async () => {
  const shop = new StaticShop();
  shop.packet('codes').packet('lost');
  await shop.publish();
  const buyer = new Buyer(shop.url);
  await buyer.run('install', 'acme/codes');
  writeFiles(shop.site, { 'v1/listings/acme--lost': null });

  const inProject = await buyer.run('verify');
  expect([inProject.error, inProject.data.left_out]).toEqual([undefined, ['acme/lost 1.0.0']]);
  expect(inProject.text).toContain('acme/lost 1.0.0, which the site leaves out');
  const home = temporaryFolder();
  const alone = await runCommand('verify', { cwd: home, options: { registry: shop.url }, env: { HOME: home } });
  expect([alone.error.message, alone.data.release_count]).toEqual([expect.stringContaining('acme/lost 1.0.0'), 1]);
});
