import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LIMITS } from '../../../registry/base/limits.ts';
import { FolderStore } from '../../../registry/store/folder-store.ts';
import { Patience } from '../../../scripts/client/patience.ts';
import { RegistryClient } from '../../../scripts/client/registry-client.ts';
import { newestRelease } from '../../../scripts/seller/publishing/newest-release.ts';
import { Buyer, StaticShop } from '../../support/buyer.ts';
import { contractOf } from '../../support/contract.ts';
import { temporaryFolder } from '../../support/folders.ts';
import { NO_FIELDS, TABLE } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const EVERY_FILE = { ...NO_FIELDS, assets: [{ path: 'tables/*', asset_role: 'PRIMARY' }] };

function tables(amount, ending, textOf) {
  const files = Array.from({ length: amount }, (_, n) => [`tables/${String(n).padStart(4, '0')}.${ending}`, textOf(n)]);
  return { 'data.csv': null, ...Object.fromEntries(files) };
}

function wideTable(columns, nameOf, contentOf = (n) => n) {
  const line = (cellOf) => `${Array.from({ length: columns }, (_, n) => cellOf(n)).join(',')}\n`;
  return line(nameOf) + line(contentOf) + line((n) => contentOf(n + 1));
}

test('a packet with too much to preview fails validate, and holds up neither another packet nor a takedown', async () => {
  const registry = new TestRegistry().packet('old').commit();
  await registry.release();
  const row = (n) => JSON.stringify(Object.fromEntries([...'abcdef'].map((key) => [key, `${n} `.padEnd(1000, 'x ')])));
  const text = Array.from({ length: 100 }, (_, n) => `${row(n)}\n`).join('');
  registry
    .packet(
      'huge',
      { ...EVERY_FILE, preview_rows: 100 },
      tables(460, 'jsonl', () => text),
    )
    .commit();
  const { error, text: report } = await registry.run('validate', {}, ['packets/acme/huge']);
  expect([error?.code, report]).toEqual([
    'VALIDATION_ERROR',
    expect.stringMatching(/256\s+MiB[\s\S]*Lower\s+preview_rows/),
  ]);

  registry.packet('next').settings({ takedowns: [{ name: 'acme/old', reason: 'An order.' }] });
  expect(await registry.commit().release()).toMatchObject({
    released: [{ name: 'acme/next' }],
    held: [{ name: 'acme/huge', reason: expect.stringContaining('256 MiB') }],
  });
  expect((await registry.catalog()).listings.map(({ id }) => id)).toEqual(['acme--next']);
});

test('a packet whose record would be too large is held', async () => {
  // The record names each column that looks like personal data.
  const table = wideTable(
    4500,
    (n) => `column ${n} `.padEnd(1000, 'x'),
    (n) => `p${n}@example.com`,
  );
  const registry = new TestRegistry().packet(
    'wordy',
    EVERY_FILE,
    tables(3, 'csv', () => table),
  );
  expect(await registry.packet('next').commit().release()).toMatchObject({
    released: [{ name: 'acme/next' }],
    held: [{ name: 'acme/wordy', reason: expect.stringContaining('the limit is 16 MiB') }],
  });
});

test('a listing links to the tables that it has no room for, and can be shown and installed', async () => {
  const shop = new StaticShop();
  shop.packet(
    'wide',
    EVERY_FILE,
    tables(40, 'csv', (table) => wideTable(2000, (n) => `t${table}_c${n}`)),
  );
  await shop.publish();

  const { files } = shop.document('v1/listings/acme--wide.json').data;
  const linked = files.filter((file) => file.profile_url);
  expect(statSync(join(shop.site, 'v1/listings/acme--wide.json')).size).toBeLessThan(
    LIMITS.max_listing_profile_bytes * 1.1,
  );
  expect([files.length, files[0].columns.length, linked.length > 10]).toEqual([40, 2000, true]);
  expect(linked.at(-1)).toMatchObject({ original_filename: 'tables/0039.csv', row_count: 2, columns: [], preview: [] });
  const openApi = shop.document('openapi.json');
  await contractOf(openApi)(
    openApi.paths['/v1/listings/{id}/files/{ordering}'].get,
    await fetch(linked[0].profile_url),
  );
  const { data: last } = await (await fetch(linked.at(-1).profile_url)).json();
  expect([last.columns.at(-1).name, last.preview.length, last.profile_url]).toEqual(['t39_c1999', 2, undefined]);

  const { resources } = shop.document('v1/listings/acme--wide/datapackage.json');
  expect(resources[linked[0].ordering - 1].schema.fields).toHaveLength(2000);

  // A seller who has no ledger compares a new version with what the site shows.
  const released = await newestRelease(
    'acme/wide',
    new FolderStore(temporaryFolder()),
    new RegistryClient(shop.url, new Patience({ log() {} })),
  );
  expect(released.contents.files.map(({ columns }) => columns.length)).toEqual(Array(40).fill(2000));

  const buyer = new Buyer(shop.url);
  expect((await buyer.run('show', 'acme/wide')).text).toContain('t0_c0');
  await buyer.run('install', 'acme/wide');
  expect(readdirSync(join(buyer.root, 'packets_modules/wide/tables'))).toHaveLength(40);
});

test("an unchanged file's profile is stored once, however many versions have it", async () => {
  const registry = new TestRegistry();
  for (let version = 1; version <= 4; version++) {
    const files = tables(20 + version, 'csv', (n) => `${TABLE}${n},Row\n`);
    registry.packet('daily', { ...EVERY_FILE, version: `1.${version}.0` }, files).commit();
  }
  expect((await registry.release()).released).toHaveLength(4);
  expect(await registry.store.list('profiles/')).toHaveLength(24);
});
