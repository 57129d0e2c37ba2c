import { randomUUID } from 'node:crypto';
import { beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { servedClient } from '../support/api-client.ts';
import { moveToServers, onServer } from '../support/backend.ts';
import { packetry, startServer } from '../support/commands.ts';
import { StripeStandIn } from '../support/stripe-stand-in.ts';
import { PAID_TABLE, shopRegistry, WALLET, withShelf } from '../support/test-shop.ts';

const registry = withShelf(shopRegistry(), 100).settings({ pricing: { commission_bps: 2500, payout_delay_hours: 0 } });
let stripe;
let servers;

const run = async (...args) =>
  JSON.parse((await packetry([...args, '--json'], { cwd: registry.root, env: registry.env })).stdout);
const times = (count, act) =>
  Promise.all(Array.from({ length: count }, (_, index) => act(servers[index % 2].client, index)));
const post = (client, event) => client.call('POST /v1/webhooks/stripe', stripe.signed(event));

async function serve() {
  const server = await startServer(['serve'], { cwd: registry.root, env: registry.env });
  return { ...server, client: servedClient(registry.root, server.url) };
}

beforeAll(async () => {
  await moveToServers(registry);
  stripe = await StripeStandIn.start();
  Object.assign(registry.env, stripe.env);
  await registry.commit().release();
  registry.skipBuild();
  // Both find an empty database, and both set out to migrate it.
  servers = await Promise.all([serve(), serve()]);

  const seller = await servers[0].client.signUp();
  await registry
    .write({ 'packets/acme/seller.yaml': `display_name: Acme\naccount_id: ${seller.id}\n` })
    .commit()
    .release();
  stripe.onboard((await seller.must('POST /v1/auth/stripe/connect')).stripe_connect_account_id);
  await servers[1].client.as(seller.token).must('POST /v1/seller/confirm', { seller: 'acme' });
});

beforeEach(() => {
  stripe.intercept = (_, perform) => perform();
});

test.each([
  ['the same key', () => 'one key for all of the fifty orders'],
  ['different keys', randomUUID],
])('50 racing purchases with %s make one charge, one entitlement and one transfer', async (_, key) => {
  const buyer = await servers[0].client.signUp();
  const order = (client) => client.as(buyer.token).order('paid', { idempotency_key: key() });
  const intents = stripe.all('payment_intent').length;
  const orders = await times(50, order);
  expect(orders.map(({ status }) => status).sort()).toEqual([...Array(49).fill(200), 201]);
  expect(new Set(orders.map(({ data }) => `${data.id} ${data.client_secret}`)).size).toBe(1);

  // The payment's events now race with more orders.
  const { transfer_group } = stripe.pay(orders[0].data.client_secret);
  const event = stripe.events.at(-1);
  const answers = await Promise.all([times(10, (client) => post(client, event)), times(50, order)]);
  expect(new Set(answers.flat().map(({ status }) => status))).toEqual(new Set([200]));
  expect(stripe.all('payment_intent').length).toBe(intents + 1);
  const { entitlements } = await buyer.must('GET /v1/entitlements');
  expect([entitlements.length, (await buyer.must('GET /v1/purchases')).pagination.total]).toEqual([1, 1]);
  const { assets } = await buyer.must(`GET /v1/entitlements/${entitlements[0].id}/packet-bundle`);
  expect(await (await fetch(assets[0].url)).text()).toBe(PAID_TABLE);

  expect((await Promise.all([run('jobs'), run('jobs')])).map(({ ok }) => ok)).toEqual([true, true]);
  expect(stripe.all('transfer', { transfer_group })).toMatchObject([{ amount: 3750 }]);
  expect((await run('admin', 'books')).data.balances_cents).toMatchObject({
    cash: stripe.balance(),
    owed_to_sellers: 0,
  });
});

describe('100 racing purchases of different packets', () => {
  async function funded(amount_cents, more) {
    const person = await servers[0].client.signUp();
    const { id, client_secret } = await person.must('POST /v1/wallet/top-up', { amount_cents, ...more });
    stripe.pay(client_secret);
    const event = stripe.events.at(-1);
    await Promise.all([times(6, (client) => post(client, event)), person.must(`GET /v1/wallet/top-ups/${id}`)]);
    return person;
  }

  /** How often each status or code came. Each server gets orders of every caller. */
  async function race(callers, termsOf = () => WALLET) {
    const answers = await times(100, (client, n) =>
      client.as(callers[(n >> 1) % callers.length].token).order(`p${n}`, termsOf(n)),
    );
    const tally = {};
    for (const { code, data } of answers) tally[code ?? data.status] = (tally[code ?? data.status] ?? 0) + 1;
    return tally;
  }

  const balanceOf = async (person) => (await person.must('GET /v1/wallet')).balance_cents;

  test('never overdraw the wallet', async () => {
    const person = await funded(10_499);
    expect([await race([person]), await balanceOf(person)]).toEqual([{ COMPLETED: 20, INSUFFICIENT_BALANCE: 80 }, 499]);
  });

  test('and top-ups beside them are listed in the order of their balances', async () => {
    const person = await funded(50_000);
    const events = [];
    while (events.length < 20) {
      stripe.pay((await person.must('POST /v1/wallet/top-up', { amount_cents: 1000 })).client_secret);
      events.push(stripe.events.at(-1));
    }
    await Promise.all([race([person]), times(20, (client, n) => post(client, events[n]))]);
    const pages = await Promise.all(
      [1, 2].map((page) => person.must(`GET /v1/wallet/transactions?limit=100&page=${page}`)),
    );
    const rows = pages.flatMap(({ transactions }) => transactions).reverse();
    let balance = 0;
    expect(rows.map((row) => row.balance_after_cents)).toEqual(rows.map((row) => (balance += row.amount_cents)));
    expect([rows.length, balance]).toEqual([121, 20_000]);
  });

  test("never pass a token's limit, whichever way each is paid", async () => {
    const person = await funded(50_000);
    const agent = await servers[0].client.agentFor(person, { total_budget_cents: 5499 });
    const twin = await servers[0].client.tokenFor(person, ['purchase'], agent.policyId);
    // From the wallet each costs 500 and by card 544, so any ten fit, and no eleven.
    const { COMPLETED = 0, PENDING = 0, ...refused } = await race([agent, twin], (n) => (n % 3 === 0 ? {} : WALLET));
    expect([COMPLETED + PENDING, refused]).toEqual([10, { APPROVAL_REQUIRED: 90 }]);
    expect(await agent.must('GET /v1/agent/budget')).toMatchObject({
      remaining_cents: 5499 - 500 * COMPLETED - 544 * PENDING,
      wallet_balance_cents: 50_000 - 500 * COMPLETED,
    });
  });

  test("never pass the organization's default, nor charge its card more often than allowed", async () => {
    const person = await funded(500, { save_card: true });
    await person.must('PATCH /v1/wallet/auto-top-up', { enabled: true, threshold_cents: 500, amount_cents: 1000 });
    await person.must('POST /v1/policies', { name: 'House', is_default: true, total_budget_cents: 1500 });
    const { COMPLETED } = await race([person, await servers[0].client.tokenFor(person, ['purchase'])]);
    await run('jobs');
    // Each refill is for two purchases, so a third would be a second charge for the same want.
    expect([COMPLETED, await balanceOf(person)]).toEqual([3, 1000]);
    const { cash, usdc, ...claims } = (await run('admin', 'books')).data.balances_cents;
    expect([cash + usdc, Object.values(claims).reduce((sum, cents) => sum + cents)]).toEqual([stripe.balance(), cash]);
  });
});

test('50 racing free purchases make one entitlement', async () => {
  const buyer = await servers[0].client.signUp();
  const orders = await times(50, (client) => client.as(buyer.token).order('free'));
  expect(new Set(orders.map(({ data }) => data.entitlement_id)).size).toBe(1);
});

test('a rate limit is shared between the servers', async () => {
  const answers = await times(8, (client) =>
    client.call('POST /v1/auth/forgot-password', { body: { email: 'nobody@example.com' } }),
  );
  expect(answers.filter(({ status }) => status === 200)).toHaveLength(3);
});

test('when Stripe acts and never answers, the SDK asks again and gets the same payment', async () => {
  const buyer = await servers[0].client.signUp();
  stripe.intercept = (name, perform) => {
    const answer = perform();
    if (name !== 'POST /v1/payment_intents') return answer;
    stripe.intercept = (_, next) => next();
    return new Promise(() => {});
  };
  const { data } = await buyer.order('paid');
  expect(stripe.all('payment_intent', { transfer_group: data.id })).toMatchObject([
    { client_secret: data.client_secret },
  ]);
});

test('a server that is killed as Stripe acts leaves work that the other finishes', async () => {
  const buyer = await servers[1].client.signUp();
  const killAt = (step) => {
    stripe.intercept = async (name, perform) => {
      const answer = perform();
      if (name === step) await servers[0].stop('SIGKILL');
      return answer;
    };
  };
  const key = { idempotency_key: randomUUID() };
  killAt('POST /v1/payment_intents');
  await expect(servers[0].client.as(buyer.token).order('paid', key)).rejects.toThrow('fetch failed');
  const { data } = await buyer.order('paid', key);
  expect(stripe.all('payment_intent', { transfer_group: data.id })).toHaveLength(1);

  servers[0] = await serve();
  await servers[0].client.describe();
  stripe.pay(data.client_secret);
  killAt('GET /v1/payment_intents/:id');
  await expect(post(servers[0].client, stripe.events.at(-1))).rejects.toThrow('fetch failed');
  await vi.waitFor(
    async () => {
      await run('jobs');
      expect((await buyer.must('GET /v1/entitlements')).entitlements).toMatchObject([{ purchase_id: data.id }]);
    },
    { timeout: 60_000 },
  );
  expect((await run('admin', 'books')).data.balances_cents.cash).toBe(stripe.balance());
  servers[0] = await serve();
});

test('without its database a server is unhealthy but still searches, and then recovers by itself', async () => {
  const buyer = await servers[0].client.signUp();
  const name = new URL(registry.env.DATABASE_URL).pathname.slice(1);
  const statuses = async (request) =>
    new Set((await times(30, (client) => client.as(buyer.token).call(request))).map(({ status }) => status));
  await onServer(`alter database ${name} allow_connections false`);
  await onServer(`select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = '${name}'`);
  expect([
    await statuses('GET /health'),
    await statuses('GET /v1/purchases'),
    await statuses('GET /v1/listings'),
  ]).toEqual([503, 503, 200].map((status) => new Set([status])));
  expect(servers[0].output.stderr).toContain('not currently accepting connections');
  await onServer(`alter database ${name} allow_connections true`);
  expect([await statuses('GET /health'), (await buyer.order('free')).status]).toEqual([new Set([200]), 201]);
});
