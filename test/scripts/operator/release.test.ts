import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { liveCatalog } from '../../../registry/catalog/live-catalog.ts';
import { generateKeyPem } from '../../../registry/ledger/signing.ts';
import { assetKey, stagingKey } from '../../../registry/store/keys.ts';
import { readBytes } from '../../../registry/store/object-store.ts';
import { temporaryFolder } from '../../support/folders.ts';
import { PAID, sha256, TABLE } from '../../support/packets.ts';
import { held, released } from '../../support/release-results.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const NOTHING = { released: [], held: [] };
const MORE = `${TABLE}PE,Peru\n`;

async function withRelease(set = {}) {
  const registry = new TestRegistry().packet('codes', set).commit();
  expect(await registry.release()).toEqual(released(set.version ?? '1.0.0'));
  return registry;
}

/** Whether anyone may download these bytes. The build and the functions must agree. */
async function isOpen(registry, content) {
  const copied = [];
  await (await registry.catalog()).forEachOpenFile(async (file) => copied.push(file.content_sha256));
  const served = await (await liveCatalog(registry.store)()).openFileName(sha256(content));
  expect(served !== undefined).toBe(copied.includes(sha256(content)));
  return served !== undefined;
}

test('a commit is released once, with its receipt and its bytes', async () => {
  const registry = await withRelease();
  expect(await registry.release()).toEqual(NOTHING);
  expect((await registry.listing('acme--codes')).review).toMatchObject({
    gate: 'local',
    commit: registry.git('rev-parse', 'HEAD'),
    statement: expect.stringContaining('committed'),
  });
  expect((await readBytes(registry.store, assetKey(sha256(TABLE)))).toString()).toBe(TABLE);
  expect(registry.git('status', '--porcelain')).toBe('');
});

test('the working tree is never released', async () => {
  const registry = (await withRelease()).packet('codes', { version: '2.0.0' });
  expect(await registry.run('release')).toMatchObject({
    data: NOTHING,
    logged: [expect.stringContaining('uncommitted')],
  });
});

describe("the hash is the Git blob's", () => {
  const crlf = TABLE.replaceAll('\n', '\r\n');

  test('with core.autocrlf', async () => {
    const registry = new TestRegistry();
    registry.git('config', 'core.autocrlf', 'true');
    await registry.packet('codes', {}, { 'data.csv': crlf }).commit().release();
    expect((await registry.listing('acme--codes')).files[0].content_sha256).toBe(sha256(TABLE));

    registry.packet('codes', { 'assets.0.content_sha256': sha256(crlf) }, { 'data.csv': crlf }).commit();
    expect(await registry.release()).toEqual(held(/other line ends/));
  });

  test("with the packet's own .gitattributes", async () => {
    const registry = new TestRegistry()
      .packet('codes', {}, { '.gitattributes': '*.csv text eol=crlf export-ignore\n', 'data.csv': crlf })
      .commit();
    await registry.release();
    expect((await registry.listing('acme--codes')).files).toMatchObject([
      { original_filename: 'data.csv', content_sha256: sha256(TABLE) },
    ]);
  });

  test('for a file too large to be buffered', async () => {
    const large = `code,name\n${'1,a long enough name\n'.repeat(250_000)}`;
    const registry = new TestRegistry().packet('codes', {}, { 'data.csv': large }).commit();
    await registry.release();
    expect(sha256(await readBytes(registry.store, assetKey(sha256(large))))).toBe(sha256(large));
  });
});

describe('versions', () => {
  test('two merged before one run are both released, in order', async () => {
    const registry = await withRelease();
    registry
      .packet('codes', { version: '1.1.0' }, { 'data.csv': MORE })
      .commit()
      .git('switch', '--quiet', '--create', 'work');
    registry
      .packet('codes', { version: '1.1.1' })
      .commit()
      .packet('codes', { version: '1.2.0' })
      .commit()
      .git('switch', '--quiet', 'main');
    registry.git('merge', '--quiet', '--no-ff', '--no-edit', 'work');
    expect(await registry.release()).toEqual(released('1.1.0', '1.2.0'));
  });

  test.each([
    ['assets', { version: '1.2.0' }, { 'data.csv': MORE }, /other assets \(data\.csv\)\. Raise the version to 1\.2\.1/],
    ['README', { version: '1.2.0' }, { 'README.md': 'Hi' }, /README\.md/],
    ['rights', { version: '1.2.0', 'rights_block.training_allowed': false }, {}, /other rights\./],
    ['lower version', { version: '1.1.9' }, {}, /lower than 1\.2\.0.*1\.2\.1/],
  ])('a release never changes: %s', async (_, set, files, reason) => {
    const registry = await withRelease({ version: '1.2.0' });
    const before = await registry.listing('acme--codes');
    registry.packet('codes', set, files).commit();
    expect(await registry.release()).toEqual(held(reason));
    expect(await registry.run('release')).toMatchObject({ data: held(reason), error: { code: 'RELEASE_HELD' } });
    expect(await registry.listing('acme--codes')).toEqual(before);

    expect(
      await registry
        .packet('codes', { ...set, version: '1.2.1' }, files)
        .commit()
        .release(),
    ).toEqual(released('1.2.1'));
  });

  test('a commit that was corrected before any release is never published', async () => {
    const registry = new TestRegistry()
      .packet('codes', {}, { 'data.csv': MORE })
      .commit()
      .packet('codes', PAID)
      .commit();
    expect(await registry.release()).toEqual(released('1.0.0'));
    expect([await isOpen(registry, TABLE), await isOpen(registry, MORE)]).toEqual([false, false]);
  });

  test('a pre-release is not the default', async () => {
    const registry = await withRelease();
    expect(await registry.packet('codes', { version: '2.0.0-beta.1' }).commit().release()).toEqual(
      released('2.0.0-beta.1'),
    );
    expect((await registry.listing('acme--codes')).version).toBe('1.0.0');
  });

  test('the title and the price may change under one version, and the signed manifest does not', async () => {
    const registry = await withRelease();
    const signature = async () => (await registry.catalog()).listings[0].current.record.signature;
    const before = await signature();
    expect(
      await registry
        .packet('codes', { ...PAID, title: 'New title' })
        .commit()
        .release(),
    ).toEqual(released('1.0.0'));
    expect(await registry.listing('acme--codes')).toMatchObject({
      dataset_name: 'New title',
      price_cents: 500,
      public_free_access: null,
    });
    expect(await signature()).toBe(before);
    expect(await isOpen(registry, TABLE)).toBe(false);
  });

  test('making a packet free opens its current version alone', async () => {
    const registry = await withRelease(PAID);
    await registry.packet('codes', { version: '2.0.0' }, { 'data.csv': MORE }).commit().release();
    expect([await isOpen(registry, TABLE), await isOpen(registry, MORE)]).toEqual([false, true]);

    await registry
      .packet('codes', { version: '2.0.0', withdrawn_versions: { '2.0.0': 'Wrong.' } }, { 'data.csv': MORE })
      .commit()
      .release();
    expect(await registry.listing('acme--codes')).toMatchObject({
      version: '1.0.0',
      price_cents: 500,
      public_free_access: null,
      files: [{ url: null, preview: [] }],
    });
  });
});

describe('holding', () => {
  test('one bad packet does not stop another, and its reason has the finding', async () => {
    const registry = new TestRegistry().packet('bad', { version: '1.10' }).packet('codes').commit();
    expect(await registry.release()).toEqual({
      ...held(/PUBLISH_BLOCKED[\s\S]*manifest\.yaml:1:.*1\.10\.0/, 'acme/bad'),
      released: released('1.0.0').released,
    });
  });

  test('reverting a held change ends the hold', async () => {
    const registry = await withRelease();
    await registry.packet('codes', {}, { 'data.csv': MORE }).commit().release();
    expect(await registry.packet('codes').commit().release()).toEqual(NOTHING);
  });

  test('versions that waited for their seller go out in order', async () => {
    const registry = new TestRegistry()
      .write({ 'packets/acme/seller.yaml': null })
      .packet('codes')
      .commit()
      .packet('codes', { version: '1.1.0' })
      .commit();
    expect(await registry.release()).toEqual(held(/seller\.yaml/));
    expect(await registry.write({ 'packets/acme/seller.yaml': 'display_name: Acme' }).commit().release()).toEqual(
      released('1.0.0', '1.1.0'),
    );
  });

  test('a draft is neither released nor held', async () => {
    expect(await new TestRegistry().packet('codes', { status: 'DRAFT', version: 'soon' }).commit().release()).toEqual(
      NOTHING,
    );
  });

  test('bad settings are held, and the last good ones stand', async () => {
    const registry = (await withRelease()).settings({ url: 'nowhere', title: 'Changed' }).commit();
    expect(await registry.release()).toEqual(held(/packetry\.yaml:3/, 'packetry.yaml'));
    expect((await registry.catalog()).settings.title).toBe('Test Registry');
  });

  test('deleting a released folder is refused, with the way to withdraw it', async () => {
    const registry = (await withRelease()).write({ 'packets/acme/codes': null }).commit();
    expect(await registry.release()).toEqual(held(/status: WITHDRAWN/));
    expect(await registry.listing('acme--codes')).toMatchObject({ status: 'ACTIVE' });
  });

  test('a folder renamed before any release is released under its new name alone', async () => {
    const registry = new TestRegistry()
      .packet('cdoes')
      .commit()
      .write({ 'packets/acme/cdoes': null })
      .packet('codes')
      .commit();
    expect(await registry.release()).toEqual(released('1.0.0'));
  });
});

describe('withdrawals and takedowns', () => {
  test('a withdrawn packet keeps its listing and its released files', async () => {
    const registry = await withRelease();
    await registry.packet('codes', { status: 'WITHDRAWN', status_reason: 'Out of date.' }).commit().release();
    expect(await registry.listing('acme--codes')).toMatchObject({
      status: 'WITHDRAWN',
      status_reason: 'Out of date.',
      public_free_access: null,
    });
    expect(await isOpen(registry, TABLE)).toBe(true);
  });

  test('a takedown is an entry, and ends delivery of a version or of all', async () => {
    const registry = await withRelease();
    await registry.packet('codes', { version: '2.0.0' }, { 'data.csv': MORE }).commit().release();
    await registry
      .settings({ takedowns: [{ name: 'acme/codes', version: '2.0.0', reason: 'Court order.' }] })
      .commit()
      .release();
    expect((await registry.catalog()).log.map((text) => JSON.parse(text).entry.kind).slice(-2)).toEqual([
      'takedown',
      'registry',
    ]);
    expect([await isOpen(registry, TABLE), await isOpen(registry, MORE)]).toEqual([true, false]);
    expect((await registry.listing('acme--codes')).version).toBe('1.0.0');

    registry
      .settings({ takedowns: [{ name: 'acme/codes', reason: 'Court order.' }] })
      .write({ 'packets/acme/codes': null })
      .commit();
    expect(await registry.release()).toEqual(NOTHING);
    expect((await registry.catalog()).listings).toEqual([]);
  });
});

test("a staged asset is read from its own seller's staging, and checked", async () => {
  const assets = [
    {
      path: 'data.csv',
      asset_role: 'PRIMARY',
      staged: true,
      content_sha256: sha256(TABLE),
      file_size_bytes: TABLE.length,
    },
  ];
  const registry = new TestRegistry().write({ 'packets/acme/seller.yaml': 'display_name: Acme\naccount_id: org_1\n' });
  registry.packet('codes', { ...PAID, public_assets: false, assets }, { 'data.csv': null }).commit();
  await registry.store.write(stagingKey('org_1', 'other', sha256(TABLE)), Buffer.from(TABLE));
  await registry.store.write(assetKey(sha256(TABLE)), Buffer.from(TABLE));
  expect(await registry.release()).toEqual(held(/STRUCTURAL_VALID/));

  await registry.store.write(stagingKey('org_1', 'acme', sha256(TABLE)), Buffer.from(MORE));
  expect(await registry.release()).toEqual(held(/not the stated one/));
  await registry.store.write(stagingKey('org_1', 'acme', sha256(TABLE)), Buffer.from(TABLE));
  expect(await registry.release()).toEqual(released('1.0.0'));

  await registry.store.write(stagingKey('org_1', 'acme', sha256(MORE)), Buffer.from(MORE));
  Object.assign(assets[0], { content_sha256: sha256(MORE), file_size_bytes: MORE.length });
  for (const version of ['1.1.0', '1.1.1'])
    registry.packet('codes', { ...PAID, version, public_assets: false, assets }, { 'data.csv': null }).commit();
  expect((await registry.run('release', { dryRun: true })).data).toEqual(released('1.1.0', '1.1.1'));
});

test.each([
  [
    'a takedown',
    (r) => r.settings({ takedowns: [{ name: 'acme/codes', reason: 'Order.' }] }),
    /acme\/codes is taken down/,
  ],
  [
    'a misspelt takedown',
    (r) => r.settings({ takedowns: [{ name: 'acme/code', reason: 'Order.' }] }),
    /matches nothing/,
  ],
  ['a released packet made a draft', (r) => r.packet('codes', { status: 'DRAFT' }), /1\.0\.0 stays on offer/],
  [
    'a price on files that are open',
    (r) => r.packet('codes', { ...PAID, version: '1.0.1' }),
    /still download as part of 1\.0\.0/,
  ],
])('%s is remarked on', async (_, change, notice) => {
  expect(
    (
      await change(await withRelease())
        .commit()
        .run('release')
    ).logged,
  ).toContainEqual(expect.stringMatching(notice));
});

test('a dry run shows the plan, and writes nothing', async () => {
  const registry = new TestRegistry()
    .packet('codes')
    .commit()
    .packet('codes', { version: '1.1.0' })
    .commit()
    .packet('codes', { version: '0.9.0' })
    .commit();
  const { data, text } = await registry.run('release', { dryRun: true });
  expect(text).toContain('Nothing was written');
  expect(existsSync(join(registry.root, '.packetry'))).toBe(false);
  expect(data).toEqual({ ...held(/lower/), released: released('1.0.0', '1.1.0').released });
  expect(await registry.release()).toEqual(data);
});

describe('history', () => {
  test('a side branch is refused', async () => {
    const registry = await withRelease();
    registry.git('switch', '--quiet', '--create', 'experiment');
    await expect(registry.packet('codes', { version: '9.0.0' }).commit().release()).rejects.toThrow(
      'releases are made from main',
    );
  });

  test('without its bookmark, a run ends the same', async () => {
    const registry = await withRelease();
    await registry.packet('codes', { title: 'Second' }).commit().release();
    rmSync(join(registry.root, '.packetry/store/cache'), { recursive: true });
    expect(await registry.packet('codes', { version: '1.1.0' }).commit().release()).toEqual(released('1.1.0'));
  });

  test('an amended commit brings back no old price', async () => {
    const registry = await withRelease({ ...PAID, price_cents: 100 });
    await registry.packet('codes', PAID).commit().release();
    registry.packet('codes', { ...PAID, price_cents: 900 }).git('commit', '--quiet', '--all', '--amend', '--no-edit');
    expect(await registry.release()).toEqual(released('1.0.0'));
    expect((await registry.catalog()).log.flatMap((text) => JSON.parse(text).entry.price_cents ?? [])).toEqual([
      100, 500, 900,
    ]);
  });

  test('an older checkout is refused', async () => {
    const registry = await withRelease();
    await registry.packet('codes', PAID).commit().release();
    registry.git('switch', '--quiet', '--detach', 'HEAD~1');
    await expect(registry.release()).rejects.toThrow('behind the ledger');
  });

  test('a shallow clone is refused', async () => {
    const registry = new TestRegistry().packet('codes').commit().commit();
    const clone = temporaryFolder();
    registry.git('clone', '--quiet', '--depth=1', `file://${registry.root}`, clone);
    await expect(registry.run('release', { root: clone })).rejects.toThrow('lacks part of its history');
  });

  test('a registry may be a folder inside a repository', async () => {
    expect(await new TestRegistry({}, { folder: 'shops/one' }).packet('codes').commit().release()).toEqual(
      released('1.0.0'),
    );
  });

  test('nothing committed is an error that says so', async () => {
    await expect(new TestRegistry().release()).rejects.toThrow('no commits');
  });
});

test("only the ledger's own key can add to it", async () => {
  const registry = (await withRelease()).packet('codes', { version: '2.0.0' }).commit();
  registry.env = { PACKETRY_SIGNING_KEY: generateKeyPem() };
  await expect(registry.release()).rejects.toThrow('is signed by the key');
  registry.env = { PACKETRY_SIGNING_KEY: 'hunter2' };
  await expect(registry.release()).rejects.toThrow('PACKETRY_SIGNING_KEY is not an Ed25519');
  registry.env = {};
  await expect(registry.write({ '.packetry/keys': null }).release()).rejects.toThrow(
    'the key that signed them is not here',
  );
});
