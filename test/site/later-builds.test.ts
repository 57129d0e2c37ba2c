import { readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { pluginFiles } from '../registry/packet/extensions/plugin-cases.ts';
import { StaticShop } from '../support/buyer.ts';
import { readFiles, temporaryFolder, writeFiles } from '../support/folders.ts';
import { PAID, PLUGIN, sha256 } from '../support/packets.ts';

const MEMORY = '.packetry/last-build.json';
const UNTOUCHED = 'catalog/acme--still/index.html';
const SECRET = 'code,name\n1,Zanzibarium\n';

let shop;
let out;

async function releaseAndBuild() {
  expect((await shop.commit().release()).held).toEqual([]);
  await shop.run('build', { out });
}
const textOf = (path) => readFileSync(join(out, path), 'utf8');
const writtenAt = (path) => statSync(join(out, path)).mtimeMs;
const hashes = (folder) => [...readFiles(folder)].map(([path, bytes]) => `${path} ${sha256(bytes)}`);

beforeAll(async () => {
  out = temporaryFolder();
  shop = new StaticShop()
    .packet('old', { lineage: { superseded_by_listing_id: 'acme--new' } })
    .packet('early', { lineage: { superseded_by_listing_id: 'acme--late' } })
    .packet('paid', PAID)
    .write({ 'packets/calm/seller.yaml': 'display_name: Calm\n' })
    .packet('calm/one')
    .packet('doomed', {}, { 'data.csv': SECRET })
    .extension('helper')
    .extension('tool', PLUGIN, pluginFiles({ dependencies: ['helper'] }));
  for (const slug of ['new', 'still', 'edited', 'deleted']) shop.packet(slug);
  await releaseAndBuild();
});

test('a later build writes only what changed, and leaves what a full one would', async () => {
  const kept = [
    UNTOUCHED,
    'catalog/by/calm/index.html',
    'v1/listings/acme--still.json',
    `files/${sha256(SECRET).slice(7)}.bin`,
  ];
  const before = kept.map(writtenAt);
  shop
    .packet('new', { title: 'A better title' })
    .packet('late', { title: 'The late one' })
    .packet('paid', { version: '2.0.0' })
    .extension('helper', { status: 'WITHDRAWN', status_reason: 'Old.' });
  const elsewhere = temporaryFolder();
  writeFiles(elsewhere, { 'mine.txt': 'Mine.' });
  writeFiles(out, {
    'catalog/acme--edited/contents/index.html': 'Edited.',
    'catalog/acme--deleted/index.html': null,
    'v1/listings/acme--edited.json': '{}',
    'v1/listings/acme--deleted': null,
    'llms.txt': null,
    'catalog/acme--still/stray/index.html': 'Stray.',
  });
  writeFiles(out, { 'llms.txt/folder': '' });
  symlinkSync(elsewhere, join(out, 'v1/listings/acme--deleted'));
  await releaseAndBuild();

  expect(kept.map(writtenAt)).toEqual(before);
  expect(textOf('catalog/acme--old/index.html')).toContain('A better title');
  expect(textOf('catalog/by/acme/index.html')).toContain('A better title');
  expect(textOf('catalog/acme--early/index.html')).toContain('The late one');
  expect(textOf('catalog/acme--tool/index.html')).toContain('no longer on offer');
  expect([...readFiles(elsewhere).keys()]).toEqual(['mine.txt']);
  const [full, memory] = [temporaryFolder(), readFileSync(join(shop.root, MEMORY))];
  await shop.write({ [MEMORY]: '{"memory_version":1,"sour' }).run('build', { out: full });
  expect(hashes(out)).toEqual(hashes(full));
  shop.write({ [MEMORY]: memory });
});

test('new settings reach every page, and a takedown leaves no trace', async () => {
  shop.settings({ title: 'Renamed Registry', takedowns: [{ name: 'acme/doomed', reason: 'Order.' }] });
  await releaseAndBuild();
  expect(textOf(UNTOUCHED)).toContain('Renamed Registry');
  const traces = [...readFiles(out)].filter(
    ([path, bytes]) => path.includes('doomed') || bytes.includes('Zanzibarium'),
  );
  expect(traces.map(([path]) => path)).toEqual([]);
});

test('no page is kept once a script that it may link to has another name', async () => {
  const before = writtenAt(UNTOUCHED);
  shop.write({ [MEMORY]: readFileSync(join(shop.root, MEMORY), 'utf8').replace('"/assets/', '"/assets/earlier-') });
  await shop.run('build', { out });
  expect(writtenAt(UNTOUCHED)).toBeGreaterThan(before);
});
