import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { servedClient } from '../../support/api-client.ts';
import { copyDatabase } from '../../support/backend.ts';
import { BIN, packetry, start, startServer } from '../../support/commands.ts';
import { TABLE } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 200 });

test('dev previews the working tree without Git, follows changes, and leaves the ledger alone', async () => {
  const registry = new TestRegistry({ review: { gate: 'github' } })
    .packet('codes')
    .packet('broken', { version: '1.10' })
    .write({ '.git': null });
  copyDatabase(join(registry.root, '.packetry/dev-database'));
  const env = { DATABASE_URL: 'postgres://127.0.0.1:1/none' };
  const { url, output, stop } = await startServer(['dev', '--root', registry.root], { env });
  const data = async (path) => (await (await fetch(url + path)).json()).data;

  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  expect(output.stderr).toContain('Write 1.10.0.');
  expect((await data('/v1/listings')).listings).toMatchObject([{ name: 'acme/codes' }]);
  const listing = await data('/v1/listings/acme--codes');
  expect(listing.review.gate).toBe('preview');
  expect(await (await fetch(listing.public_free_access.assets[0].url)).text()).toBe(TABLE);

  const { email, order } = await servedClient(registry.root, url).signUp();
  expect((await order('codes')).data.status).toBe('COMPLETED');
  expect((await packetry(['admin', 'show', email], { cwd: registry.root })).stdout).toContain(
    'acme--codes 1.0.0  $0.00  COMPLETED',
  );

  const second = await packetry(['dev', '--root', registry.root, '--port', new URL(url).port]);
  expect([second.status, second.stderr]).toEqual([1, expect.stringContaining('is in use')]);

  registry.write({ 'packetry.yaml': 'name: [' });
  await eventually(() => expect(output.stderr).toContain('packetry.yaml cannot be used'));
  expect((await fetch(`${url}/catalog/acme--codes/`)).status).toBe(200);

  registry
    .settings({})
    .packet('broken')
    .packet('codes', {}, { 'data.csv': `${TABLE}PE,Peru\n` });
  await eventually(async () =>
    expect((await data('/v1/listings')).listings.map((one) => one.dataset_row_count).sort()).toEqual([2, 3]),
  );

  await stop();
  expect(existsSync(join(registry.root, '.packetry/store'))).toBe(false);
  expect(readdirSync(join(registry.root, '.packetry/scratch'))).toEqual([]);
});

test('a dev that is killed while it makes its database, and again while it serves, starts again with what it had', async () => {
  const { root } = new TestRegistry().packet('codes');
  const early = start(process.execPath, [BIN, 'dev', '--root', root, '--port', '0']);
  await eventually(() => expect(readdirSync(join(root, '.packetry/dev-database.new'))).toBeDefined());
  early.child.kill('SIGKILL');
  await early.ended;

  const first = await startServer(['dev', '--root', root]);
  const { token, order } = await servedClient(root, first.url).signUp();
  const { entitlement_id: id } = (await order('codes')).data;
  await first.stop('SIGKILL');
  const second = await startServer(['dev', '--root', root]);
  const { assets } = await servedClient(root, second.url).as(token).must(`GET /v1/entitlements/${id}/packet-bundle`);
  expect(await (await fetch(assets[0].url)).text()).toBe(TABLE);
  await second.stop();
  expect(readdirSync(join(root, '.packetry/scratch'))).toEqual([]);
});
