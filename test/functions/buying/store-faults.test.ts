import { randomUUID } from 'node:crypto';
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { DAY, MINUTE } from '../../../functions/platform/time.ts';
import { digestOf } from '../../../registry/base/digest.ts';
import { liveCatalog } from '../../../registry/catalog/live-catalog.ts';
import { assetKey, INDEX_SHARD_PREFIX, recordKey } from '../../../registry/store/keys.ts';
import { readBytes } from '../../../registry/store/object-store.ts';
import { PASSWORD } from '../../support/api-client.ts';
import { ON_POSTGRES } from '../../support/backend.ts';
import { PAID } from '../../support/packets.ts';
import { TestShop, WALLET } from '../../support/test-shop.ts';

const shop = new TestShop();
const METHODS = ['card', 'wallet', 'x402'];
/** No order here gets as far as a transfer, so nothing connects to these. */
const X402 = {
  PACKETRY_X402_FACILITATOR_URL: 'http://127.0.0.1:1',
  PACKETRY_X402_RPC_URL: 'http://127.0.0.1:1',
  PACKETRY_X402_PAY_TO: `0x${'a'.repeat(40)}`,
};
const tableOf = (name) => `code,name\n1,${name}\n`;
const MANY_FILES = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`part-${n}.csv`, tableOf(`part ${n}`)]));
let store;
let catalog;

async function funded() {
  const buyer = await shop.buyer();
  await shop.topUp(buyer, 10_000);
  return buyer;
}

/** Takes an object out of the store for as long as the work lasts. */
async function without(key, work) {
  const bytes = await readBytes(store, key);
  await store.remove(key);
  await work().finally(() => store.write(key, bytes));
}

/** All that shows whether anyone was charged. */
async function charges() {
  return [await shop.books(), shop.stripe.all('payment_intent').length];
}

/** From now on the functions have read nothing, like a new instance. */
function forgetListings() {
  shop.deps.catalog = liveCatalog(store);
  shop.deps.site = shop.deps.catalog;
}

/** The keys that are looked up or read while the work runs. */
async function keysRead(work) {
  const spies = ['size', 'read'].map((method) => vi.spyOn(store, method));
  await work();
  const keys = spies.flatMap((spy) => spy.mock.calls.map(([key]) => key));
  for (const spy of spies) spy.mockRestore();
  return keys;
}

beforeAll(async () => {
  await shop.open({
    stripe: true,
    env: X402,
    arrange: (registry) =>
      registry
        .packet('fragile', PAID, { 'data.csv': tableOf('fragile') })
        .packet('many', { ...PAID, assets: ['data.csv', ...Object.keys(MANY_FILES)].map(asPrimary) }, MANY_FILES),
  });
  await shop.seller();
  ({ store, catalog } = shop.deps);
});

function asPrimary(path) {
  return { path, asset_role: 'PRIMARY' };
}

afterEach(() => {
  Object.assign(shop.deps, { catalog, site: catalog });
});

describe('a paid asset that the store has lost', () => {
  const KEY = assetKey(digestOf(tableOf('fragile')));

  test.each(METHODS)('makes an order by %s refused before any charge, until it is back', async (payment_method) => {
    const buyer = await funded();
    const before = await charges();
    await without(KEY, async () => {
      expect(await buyer.order('fragile', { payment_method })).toMatchObject({
        status: 409,
        code: 'LISTING_UNAVAILABLE',
      });
    });
    expect([await charges(), (await buyer.must('GET /v1/purchases')).purchases]).toEqual([before, []]);
    expect(shop.logged.findLast(({ level }) => level === 'error').message).toContain('data.csv of acme/fragile 1.0.0');
    expect(shop.faults.splice(0)).toEqual(['asset_lost']);
    const { code } = await buyer.order('fragile', { payment_method });
    expect(code).toBe(payment_method === 'x402' ? 'PAYMENT_REQUIRED' : undefined);
  });

  test('stops a repeated order too, and a checkout that was open already is refunded', async () => {
    const buyer = await shop.buyer();
    const key = { idempotency_key: randomUUID() };
    const { data } = await buyer.order('fragile', key);
    await without(KEY, async () => {
      expect((await buyer.order('fragile', key)).code).toBe('LISTING_UNAVAILABLE');
      shop.stripe.pay(data.client_secret);
      await shop.deliverEvents();
    });
    const { status } = await buyer.must(`GET /v1/purchases/${data.id}`);
    expect([status, shop.stripe.balance({ transfer_group: data.id })]).toEqual(['REFUNDED', 0]);
    expect(shop.faults.splice(0)).toEqual(['asset_lost', 'asset_lost']);
  });

  test('is looked for once a minute in a packet of many files, however many order it', async () => {
    const buyers = [await funded(), await funded(), await funded()];
    const keys = await keysRead(async () => {
      const orders = await Promise.all(buyers.slice(1).map((buyer) => buyer.order('many', WALLET)));
      expect(orders.map(({ status }) => status)).toEqual([201, 201]);
    });
    expect(keys.filter((key) => key.startsWith('assets/'))).toHaveLength(41);
    shop.pass(MINUTE);
    await without(assetKey(digestOf(MANY_FILES['part-39.csv'])), async () => {
      expect((await buyers[0].order('many', WALLET)).code).toBe('LISTING_UNAVAILABLE');
    });
    expect(shop.faults.splice(0)).toEqual(['asset_lost']);
  });
});

test.each(['card', 'wallet'])("a new instance's first order by %s reads the store at most 20 times", async (method) => {
  const buyer = await funded();
  forgetListings();
  const keys = await keysRead(async () => {
    expect((await buyer.order('paid', { payment_method: method })).status).toBe(201);
  });
  expect(keys.filter((key) => key.startsWith('records/'))).not.toEqual([]);
  expect(keys.length).toBeLessThanOrEqual(20);
});

test('registering and its mail read no listing, and neither does /health', async () => {
  forgetListings();
  const keys = await keysRead(async () => {
    const { email } = await shop.signUp();
    await shop.as().must('POST /v1/auth/reset-password', await resetOf(email));
    await shop.as().must('GET /health');
  });
  expect(keys).not.toEqual([]);
  expect(keys.filter((key) => key.startsWith('records/') || key.startsWith(INDEX_SHARD_PREFIX))).toEqual([]);
});

async function resetOf(email) {
  await shop.as().must('POST /v1/auth/forgot-password', { email });
  await vi.waitFor(() => expect(shop.mails.at(-1).subject).toBe('Reset your password'));
  return { token: shop.mailed(email), password: PASSWORD };
}

test('a listing that cannot be read fails its own orders, and lists, jobs and other sales go on', async () => {
  const [owner, buyer] = [await funded(), await funded()];
  const key = { idempotency_key: randomUUID(), ...WALLET };
  const { data: owned } = await owner.order('fragile', key);
  const before = await charges();
  const [{ record_sha256 }] = await shop.registry.entriesOf('acme/fragile');
  await without(recordKey(record_sha256), async () => {
    forgetListings();
    for (const payment_method of METHODS) expect((await buyer.order('fragile', { payment_method })).status).toBe(503);
    expect([await charges(), shop.faults.splice(0)]).toEqual([before, Array(3).fill('request_failed')]);

    expect((await owner.order('fragile', key)).data).toEqual(owned);
    expect((await owner.order('paid', WALLET)).status).toBe(201);
    expect((await owner.must('GET /v1/entitlements')).entitlements).toMatchObject([
      { listing_id: 'acme--paid', access_status: 'ACTIVE' },
      { listing_id: 'acme--fragile', access_status: 'ACTIVE', versions: ['1.0.0'] },
    ]);
    shop.pass(4 * DAY);
    expect((await shop.jobs()).failures).toBe(0);
    expect(shop.stripe.all('transfer', { transfer_group: owned.id })).toMatchObject([{ amount: 375 }]);
  });
});

describe('while a record is lost', () => {
  async function withoutRecord(name, place, work) {
    const entries = await shop.registry.entriesOf(name);
    await without(recordKey(entries[place].record_sha256), () => {
      forgetListings();
      return work();
    });
  }

  test('a checkout that was open already is refunded', async () => {
    const buyer = await shop.buyer();
    const { data } = await buyer.order('fragile');
    await withoutRecord('acme/fragile', 0, async () => {
      shop.stripe.pay(data.client_secret);
      await shop.deliverEvents();
      const { status } = await buyer.must(`GET /v1/purchases/${data.id}`);
      expect([status, shop.stripe.balance({ transfer_group: data.id })]).toEqual(['REFUNDED', 0]);
    });
    expect(shop.faults.splice(0)).toEqual(['record_lost']);
  });

  test('nobody pays for a listing that they have from when it was free', async () => {
    const second = { 'data.csv': tableOf('second') };
    shop.registry.packet('once-free').commit().packet('once-free', { version: '1.1.0' }, second);
    await shop.release();
    const buyer = await funded();
    const { data: owned } = await buyer.order('once-free');
    shop.registry.packet('once-free', { ...PAID, version: '1.1.0' }, second);
    await shop.release();
    await withoutRecord('acme/once-free', 0, async () => {
      expect(await buyer.order('once-free', WALLET)).toMatchObject({ status: 200, data: { id: owned.id } });
    });
  });

  test('its version is not said to be taken down', async () => {
    shop.registry.packet('now-paid');
    await shop.release();
    const buyer = await shop.buyer();
    const path = `/v1/entitlements/${(await buyer.order('now-paid')).data.entitlement_id}`;
    shop.registry.packet('now-paid', { ...PAID, version: '2.0.0' }, { 'data.csv': tableOf('now paid') });
    await shop.release();
    await withoutRecord('acme/now-paid', 0, async () => {
      expect((await buyer.must(`GET ${path}`)).access_status).toBe('ACTIVE');
      const { status, headers, error } = await buyer.call(`GET ${path}/packet-bundle`);
      expect([status, headers.get('Retry-After')]).toEqual([503, null]);
      expect(error.recovery_suggestion).toContain("Tell the registry's operator");
    });
    expect(shop.faults.splice(0)).toEqual(['request_failed']);
  });
});

test('a password can be reset, and an account deleted, while the store is away', async () => {
  const user = await shop.signUp();
  const reset = await resetOf(user.email);
  const away = () => Promise.reject(new Error('The store is away.'));
  Object.assign(shop.deps, { catalog: away, site: away });
  await shop.as().must('POST /v1/auth/reset-password', reset);
  const { token } = await shop.as().must('POST /v1/auth/login', { email: user.email, password: PASSWORD });
  expect((await shop.as(token).call('POST /v1/auth/delete-account', { current_password: PASSWORD })).status).toBe(200);
});

// With PostgreSQL the store is in S3, which test/postgres/faults.test.ts cuts off.
if (!ON_POSTGRES)
  test('while the store is away orders get 503, nothing is charged, and no folder is made', async () => {
    const buyer = await funded();
    const before = await charges();
    const folder = join(shop.registry.root, '.packetry/store');
    renameSync(folder, `${folder}.away`);
    const statuses = [];
    for (const payment_method of METHODS) statuses.push((await buyer.order('paid', { payment_method })).status);
    statuses.push((await buyer.call('POST /v1/wallet/top-up', { amount_cents: 500 })).status);
    expect(existsSync(folder)).toBe(false);
    renameSync(`${folder}.away`, folder);

    expect([statuses, await charges()]).toEqual([Array(4).fill(503), before]);
    expect(shop.faults.splice(0)).toEqual(Array(4).fill('request_failed'));
    expect((await buyer.order('paid', WALLET)).status).toBe(201);
  });

test('neither the store nor Stripe is asked inside a transaction', async () => {
  const { db } = shop.deps;
  const asked = { inside: 0, outside: 0 };
  let open = 0;
  const transaction = (work) => {
    open++;
    return db.transaction(work).finally(() => open--);
  };
  const note = (perform) => {
    asked[open > 0 ? 'inside' : 'outside']++;
    return perform();
  };
  const size = store.size.bind(store);
  const read = store.read.bind(store);
  const spies = [
    vi.spyOn(store, 'size').mockImplementation((key) => note(() => size(key))),
    vi.spyOn(store, 'read').mockImplementation((...args) => note(() => read(...args))),
  ];
  shop.stripe.intercept = (_, perform) => note(perform);
  // Nothing is remembered from one request to the next, so each must ask.
  const fresh = () => liveCatalog(store)();
  const watched = new Proxy(db, { get: (_, name) => (name === 'transaction' ? transaction : db[name]) });
  Object.assign(shop.deps, { db: watched, catalog: fresh, site: fresh });

  const buyer = await shop.signUp();
  await shop.topUp(buyer, 500, { save_card: true });
  await buyer.must('PATCH /v1/wallet/auto-top-up', { enabled: true, threshold_cents: 0, amount_cents: 5000 });
  await buyer.order('paid');
  expect((await buyer.order('paid', WALLET)).data.status).toBe('COMPLETED');
  expect((await (await shop.agentFor(buyer, { daily_limit_cents: 1 })).order('fragile')).code).toBe(
    'APPROVAL_REQUIRED',
  );
  await shop.admin('refund', (await shop.buy(buyer, 'fragile')).id);
  await buyer.must('POST /v1/auth/delete-account', { current_password: PASSWORD, abandon_wallet: true });

  shop.deps.db = db;
  shop.stripe.intercept = (_, perform) => perform();
  for (const spy of spies) spy.mockRestore();
  expect(asked.inside).toBe(0);
  expect(asked.outside).toBeGreaterThan(50);
});
