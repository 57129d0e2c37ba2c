import contentDisposition from 'content-disposition';
import { beforeAll, expect, test } from 'vitest';
import { downloadUrl, LARGEST_STATIC_FILE } from '../../../registry/catalog/download-links.ts';
import { PAID, sha256, TABLE } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const NAME = 'données 2024 (final).csv';
const PAID_TABLE = 'code,name\n1,secret recipe\n';
const hex = (content) => sha256(content).slice(7);

let registry;

beforeAll(async () => {
  registry = new TestRegistry()
    .packet('composed', { 'assets.0.path': NAME.normalize('NFD') }, { 'data.csv': null, [NAME]: TABLE })
    .packet('decomposed', { 'assets.0.path': NAME }, { 'data.csv': null, [NAME.normalize('NFD')]: TABLE })
    .packet('plain')
    .packet('paid', PAID, { 'data.csv': PAID_TABLE, 'README.md': '<script>alert(1)</script>' });
  expect((await registry.run('validate')).error).toBeUndefined();
  await registry.commit().release();
});

test.each([
  ['composed', NAME],
  ['decomposed', NAME],
  ['plain', 'data.csv'],
])('%s is scanned, and downloads under its name', async (slug, name) => {
  const { public_free_access, dataset_row_count } = await registry.listing(`acme--${slug}`);
  const [asset] = public_free_access.assets;
  const response = await registry.app().request(asset.url);
  expect([dataset_row_count, asset.original_filename, await response.text()]).toEqual([2, name, TABLE]);
  expect(contentDisposition.parse(response.headers.get('Content-Disposition'))).toMatchObject({
    type: 'attachment',
    parameters: { filename: name },
  });
});

test("a paid packet's README is open but never rendered, and its data is not open at all", async () => {
  const app = registry.app();
  const readme = await app.request(
    `${(await registry.listing('acme--paid')).files[0].url.split('?')[0]}?name=page.html`,
  );
  expect(Object.fromEntries(readme.headers)).toMatchObject({
    'content-type': 'application/octet-stream',
    'x-content-type-options': 'nosniff',
    'content-disposition': 'attachment; filename="README.md"',
  });
  for (const path of [`/files/${hex(PAID_TABLE)}.bin`, `/v1/downloads/${hex(PAID_TABLE)}`])
    expect((await app.request(path)).status).toBe(404);
});

test('a download can be resumed', async () => {
  const get = (range) => registry.app().request(`/files/${hex(TABLE)}.bin`, { headers: { Range: range } });
  const part = await get('bytes=5-8');
  expect([part.status, part.headers.get('Content-Range'), await part.text()]).toEqual([
    206,
    `bytes 5-8/${TABLE.length}`,
    'name',
  ]);
  expect((await get('bytes=999-')).status).toBe(416);
});

test('a large file goes by a signed link, which cannot be changed and expires', async () => {
  let now = Date.now();
  const app = registry.app({ clock: () => new Date(now) });
  const asset = {
    content_sha256: sha256(TABLE),
    original_filename: 'data.csv',
    file_size_bytes: LARGEST_STATIC_FILE + 1,
  };
  const redirect = await app.request(downloadUrl('http://host', asset));
  const link = redirect.headers.get('Location');
  expect(redirect.status).toBe(302);
  expect(await (await app.request(link)).text()).toBe(TABLE);
  for (const changed of [
    link.replace(hex(TABLE), hex(PAID_TABLE)),
    link.replace('data.csv', 'a.exe'),
    link.replace('expires=', 'expires=9'),
    link.slice(0, -1),
  ]) {
    expect((await app.request(changed)).status).toBe(403);
  }
  now += 901_000;
  expect((await app.request(link)).status).toBe(403);
});

test('a failing store is a 503 that tells the caller nothing of it', async () => {
  const faults = [];
  const response = await registry
    .app({ catalog: () => Promise.reject(new Error('disk 7')), log: ({ message }) => message && faults.push(message) })
    .request('/v1/listings');
  expect([response.status, faults]).toEqual([503, ['disk 7.']]);
  expect(await response.text()).not.toContain('disk 7');
});

test('a takedown stops delivery at once', async () => {
  const app = registry.app();
  const { url } = (await registry.listing('acme--paid')).files[0];
  expect((await app.request(url)).status).toBe(200);
  await registry
    .settings({ takedowns: [{ name: 'acme/paid', reason: 'Court order.' }] })
    .commit()
    .release();
  expect((await app.request(url)).status).toBe(404);
});
