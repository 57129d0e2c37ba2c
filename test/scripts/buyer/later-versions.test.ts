import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { canonicalJson } from '../../../registry/base/digest.ts';
import { attachPayload, generateKeyPem, readSigningKey, signDetached } from '../../../registry/ledger/signing.ts';
import { Credentials } from '../../../scripts/client/credentials.ts';
import { SeenHeads } from '../../../scripts/client/seen-heads.ts';
import { Buyer, StaticShop } from '../../support/buyer.ts';
import { readFiles, temporaryFolder, writeFiles } from '../../support/folders.ts';

const KEY_PEM = generateKeyPem();
const UPGRADE = { code: 'UPGRADE_REQUIRED' };
const shop = new StaticShop();

async function editDocument(path, edit) {
  const document = shop.document(path);
  await edit(document.data);
  writeFileSync(join(shop.site, path), JSON.stringify(document));
}

/** Changes a release's manifest as a later version might have written it, and signs it again. */
function rewriteManifest(slug, edit) {
  return editDocument(`v1/listings/acme--${slug}/releases/1.0.0.json`, async (release) => {
    const manifest = JSON.parse(Buffer.from(release.manifest_jws.split('.')[1], 'base64url'));
    edit(manifest);
    const payload = canonicalJson(manifest);
    release.manifest_jws = attachPayload(await signDetached(payload, await readSigningKey(KEY_PEM)), payload);
  });
}

beforeAll(async () => {
  shop.env.PACKETRY_SIGNING_KEY = KEY_PEM;
  shop.packet('codes').commit().packet('codes', { version: '1.1.0' });
  shop.packet('strange').extension('helper').extension('richer');
  shop.extension('server', { type: 'mcp', mcp: { url: 'https://mcp.example.com/' } }, {});
  await shop.publish();
  await rewriteManifest('strange', (manifest) => Object.assign(manifest, { type: 'hologram' }));
  await editDocument('v1/index/1.json', ({ listings }) => {
    listings.find(({ name }) => name === 'acme/strange').type = 'hologram';
  });
  await rewriteManifest('server', ({ mcp }) => Object.assign(mcp, { before_start: 'make' }));
  await rewriteManifest('richer', (manifest) => {
    manifest.targets = ['next-tool', 'claude-code'];
    manifest.install_map = { 'next-tool': '.next/{slug}' };
    manifest.rights_block.license = { family: 'NEXT_LICENSE', expires: 2040 };
    Object.assign(manifest.assets[0], { file_format: 'NEXT_FORMAT', blake3: 'abc' });
  });
});

describe('a registry that runs a later version', () => {
  test('a packet of an unknown type is found, and asks for an upgrade', async () => {
    const buyer = new Buyer(shop.url);
    const { listings } = (await buyer.run('search')).data;
    expect(listings.map(({ type }) => type).sort()).toEqual(['dataset', 'hologram', 'mcp', 'skill', 'skill']);
    await expect(buyer.run('show', 'acme/strange')).rejects.toMatchObject(UPGRADE);
    await expect(buyer.run('install', 'acme/strange')).rejects.toMatchObject(UPGRADE);
    expect(buyer.files()).toEqual({});
  });

  test('unknown fields and words stop nothing, and are shown', async () => {
    const buyer = new Buyer(shop.url, { '.claude/': '' });
    const { data, text } = await buyer.run('show', 'acme/richer');
    expect(text).toMatch(/NEXT_LICENSE.*next-tool/s);
    expect(data.release.assets[0].blake3).toBe('abc');
    await buyer.run('install', 'acme/richer');
    expect(buyer.has('.claude/skills/richer/SKILL.md')).toBe(true);
  });

  test("an unknown field of a server cannot be disclosed, so it stays out of the tool's settings", async () => {
    const buyer = new Buyer(shop.url, { '.claude/': '' });
    await buyer.run('install', 'acme/server');
    expect(JSON.parse(buyer.read('.mcp.json')).mcpServers.server).toEqual({
      type: 'http',
      url: 'https://mcp.example.com/',
    });
  });
});

describe('a lock file that a later version wrote', () => {
  async function project(edit) {
    const buyer = new Buyer(shop.url, { '.claude/': '' });
    await buyer.run('install', 'acme/codes@1.0.0');
    await buyer.run('install', 'acme/helper');
    delete buyer.env.PACKETRY_URL;
    return buyer.editLock(edit);
  }

  test('keeps its unknown fields, at any depth, when it is rewritten', async () => {
    const placesIn = (lock) => {
      const registry = lock.registries[shop.url];
      const { 'acme/codes': codes, 'acme/helper': helper } = lock.packets;
      return [lock, registry, registry.keys[0], codes, helper, helper.files[0]];
    };
    const buyer = await project((lock) => {
      for (const place of placesIn(lock)) place.later = { deep: [1] };
    });
    await buyer.run('update');
    expect(buyer.lock.packets['acme/codes'].version).toBe('1.1.0');
    expect(placesIn(buyer.lock).map(({ later }) => later)).toEqual(Array(6).fill({ deep: [1] }));
  });

  test.each([
    { type: 'hologram', files: undefined },
    { target: 'next-tool', install_path: '.next/helper' },
    { update_channel: 'nightly' },
  ])('an entry with %j asks for an upgrade, and harms no other', async (change) => {
    const buyer = await project(({ packets }) => Object.assign(packets['acme/helper'], change));
    const entry = JSON.stringify(buyer.lock.packets['acme/helper']);

    expect((await buyer.run('ls')).data).toMatchObject({
      packets: [{ name: 'acme/codes' }],
      upgrade_required: [{ name: 'acme/helper', version: '1.0.0' }],
    });
    expect((await buyer.run('search')).data.listings).toHaveLength(5);
    expect(await buyer.run('update')).toMatchObject({ data: { updated: [{ to: '1.1.0' }] }, error: UPGRADE });
    buyer.write({ 'packets_modules/codes/data.csv': null });
    expect(await buyer.run('install')).toMatchObject({ data: { packets: [{ name: 'acme/codes' }] }, error: UPGRADE });
    expect(await buyer.run('verify')).toMatchObject({ data: { packets: [{ intact: true }] }, error: UPGRADE });
    expect((await buyer.run('install', 'acme/richer')).error).toBeUndefined();
    for (const command of ['install', 'update', 'uninstall'])
      await expect(buyer.run(command, 'acme/helper')).rejects.toMatchObject(UPGRADE);

    await buyer.run('uninstall', 'acme/codes');
    await buyer.run('uninstall', 'acme/richer');
    expect(JSON.stringify(buyer.lock.packets['acme/helper'])).toBe(entry);
    expect(Object.keys(buyer.lock.registries)).toEqual([shop.url]);
    expect(buyer.has('.claude/skills/helper/SKILL.md')).toBe(true);
  });

  test("such an entry's folder is not taken over", async () => {
    const claim = { type: 'hologram', install_path: '.claude/skills/richer' };
    const buyer = await project(({ packets }) => Object.assign(packets['acme/helper'], claim));
    await expect(buyer.run('install', 'acme/richer')).rejects.toThrow('belongs to acme/helper');
  });
});

describe('credentials that a later version wrote', () => {
  function saved(content) {
    const folder = temporaryFolder();
    writeFiles(folder, { 'packetry/credentials.json': JSON.stringify(content) });
    return new Credentials({ XDG_CONFIG_HOME: folder });
  }

  test('keep their unknown fields through a login', async () => {
    const before = { credentials_version: 1, usual: 'a', registries: { a: { token: 'x', team: 'red' } } };
    const credentials = saved(before);
    await credentials.set('b', 'y');
    expect(JSON.parse(readFileSync(credentials.path, 'utf8'))).toEqual({
      ...before,
      registries: { ...before.registries, b: { token: 'y' } },
    });
  });

  test('ask for an upgrade if their format is unknown', async () => {
    await expect(saved({ credentials_version: 2 }).tokens()).rejects.toMatchObject(UPGRADE);
  });
});

test('what a later version noted of a verified registry stays, and its later format asks for an upgrade', async () => {
  const folder = temporaryFolder();
  const heads = new SeenHeads({ XDG_STATE_HOME: folder });
  await heads.write(shop.url, { length: 1, head_sha256: 'a' });
  const [[path, bytes]] = readFiles(folder);
  const saveWith = (change) => writeFiles(folder, { [path]: JSON.stringify({ ...JSON.parse(bytes), ...change }) });

  saveWith({ witness: 'w' });
  await heads.write(shop.url, { length: 2, head_sha256: 'b' });
  expect(await heads.read(shop.url)).toMatchObject({ length: 2, witness: 'w' });
  saveWith({ seen_version: 2 });
  await expect(heads.read(shop.url)).rejects.toMatchObject(UPGRADE);
});
