import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readFunctionSettings } from '../../../functions/entries/settings.ts';
import { forwardedAddress, networkOf } from '../../../functions/platform/http/caller-address.ts';
import { servedClient } from '../../support/api-client.ts';
import { copyDatabase } from '../../support/backend.ts';
import { packetry, startServer } from '../../support/commands.ts';
import { PAID_TABLE, shopRegistry } from '../../support/test-shop.ts';

const STRIPE = {
  STRIPE_SECRET_KEY: 'sk_test_dummy',
  STRIPE_PUBLISHABLE_KEY: 'pk_test_dummy',
  STRIPE_WEBHOOK_SECRET: 'whsec_dummy',
  STRIPE_API_URL: 'http://127.0.0.1:1',
};

async function released() {
  const registry = shopRegistry();
  await registry.commit().release();
  return registry.skipBuild();
}

test('serve sells with no set-up, shares its database with `admin`, and loses nothing when it is killed', async () => {
  const { root } = await released();
  copyDatabase(join(root, '.packetry/database'));
  const run = async (...args) => JSON.parse((await packetry([...args, '--json'], { cwd: root })).stdout);
  const first = await startServer(['serve'], { cwd: root });
  const buyer = await servedClient(root, first.url).signUp();
  const { entitlement_id, id } = await buyer.must(
    `POST /v1/sandbox/purchases/${(await buyer.order('paid')).data.id}/pay`,
  );

  const [tier, missing, second] = await Promise.all([
    run('admin', 'tier', buyer.email, 'verified'),
    run('admin', 'refund', 'pur_0'),
    run('serve', '--port', '0'),
  ]);
  expect([tier.data.organization.verification_tier, missing.error.code]).toEqual(['VERIFIED', 'NOT_FOUND']);
  expect(second.error.message).toMatch(/^Process \d+ has the built-in database open/);
  const logged = first.output.stderr
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));
  expect(logged).toContainEqual(
    expect.objectContaining({ event: 'request', route: '/v1/purchases', status: 201, org_id: buyer.id }),
  );
  await first.stop('SIGKILL');

  expect((await run('admin', 'books')).data.balances_cents.cash).toBe(5175);
  const { url, stop } = await startServer(['serve'], { cwd: root });
  const again = servedClient(root, url).as(buyer.token);
  const { assets } = await again.must(`GET /v1/entitlements/${entitlement_id}/packet-bundle`);
  expect(await (await fetch(assets[0].url)).text()).toBe(PAID_TABLE);
  expect((await run('admin', 'refund', id)).data.purchase.status).toBe('REFUNDED');

  expect((await again.must('GET /health')).sandbox).toBe(true);
  rmSync(join(root, '.packetry/store'), { recursive: true });
  expect((await again.call('GET /health')).status).toBe(503);
  expect((await stop()).status).toBe(0);
});

test('a registry that others can reach refuses the sandbox and a generated key, unless each is asked for', async () => {
  const registry = await released();
  const refusal = (env, options = {}) =>
    Object.assign(registry, { env })
      .run('serve', { port: '0', ...options })
      .catch(({ message }) => message);
  expect(await refusal({}, { host: '0.0.0.0' })).toMatch(
    /listens on 0\.0\.0\.0\.\nThe payment sandbox.*\nLogins would be signed/,
  );
  expect(await refusal({ PACKETRY_PROXY_COUNT: '1' })).toContain('a proxy is in front');
  registry.skipBuild('https://packets.example.com');
  expect(await refusal(STRIPE)).toMatch(/example\.com\.\nLogins would be signed[^\n]*$/);
  expect(await refusal({ PACKETRY_JWT_SECRET: 'x'.repeat(32) })).toMatch(/example\.com\.\nThe payment sandbox[^\n]*$/);
  const allowed = { PACKETRY_ALLOW_SANDBOX: 'true', PACKETRY_ALLOW_GENERATED_KEYS: 'TRUE' };
  expect(await refusal({ ...allowed, DATABASE_URL: 'postgres://user:hunter2@127.0.0.1:1/none' })).toBe(
    'The database in DATABASE_URL could not be used: connect ECONNREFUSED 127.0.0.1:1.',
  );
});

test('a missing or unreachable database is not passed over', async () => {
  const registry = await released();
  await expect(Object.assign(registry, { env: STRIPE }).run('jobs')).rejects.toThrow('DATABASE_URL is not');
  registry.env = { DATABASE_URL: 'postgres://127.0.0.1:1/none', SMTP_URL: 'smtp://127.0.0.1:1' };
  expect((await registry.run('doctor')).error.message).toBe('Failed: mail and functions.');
});

test.each([
  [{ STRIPE_SECRET_KEY: 'sk_test_hunter2' }, 'only partly set up'],
  [{ ...STRIPE, STRIPE_SECRET_KEY: 'sk_live_hunter2' }, 'test mode, and the other for live'],
  [{ ...STRIPE, STRIPE_PUBLISHABLE_KEY: 'sk_test_hunter2' }, 'STRIPE_PUBLISHABLE_KEY cannot be used'],
  [{ DATABASE_URL: 'mysql://user:hunter2@host/db' }, 'DATABASE_URL cannot be used'],
  [{ SMTP_URL: 'smtp://user:hunter2/x@host' }, 'SMTP_URL is not a URL'],
  [{ PACKETRY_JWT_SECRET: 'hunter2' }, 'PACKETRY_JWT_SECRET cannot be used'],
])('the setting %j is refused without being repeated', (env, message) => {
  expect(() => readFunctionSettings(env)).toThrow(message);
  expect(() => readFunctionSettings(env)).not.toThrow('hunter2');
});

test.each([
  ['::ffff:192.0.2.1', '203.0.113.9', 0, '192.0.2.1'],
  ['10.0.0.1', '203.0.113.9, 192.0.2.1', 1, '192.0.2.1'],
  ['10.0.0.1', '203.0.113.9, 192.0.2.1:5123, 10.0.0.2', 2, '192.0.2.1'],
  ['10.0.0.1', null, 1, '10.0.0.1'],
  ['10.0.0.1', '[2001:db8::1]:443', 1, networkOf('2001:db8::ffff')],
  ['10.0.0.1', 'nonsense', 1, 'unknown'],
])('a request from %s, forwarded for %s by %i proxies, counts against %s', (peer, forwardedFor, proxies, network) => {
  expect(networkOf(forwardedAddress(peer, forwardedFor, proxies))).toBe(network);
});
