import { randomUUID } from 'node:crypto';
import { sql } from 'drizzle-orm';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { wallets } from '../../../functions/money/schema/wallets.ts';
import { DAY } from '../../../functions/platform/time.ts';
import { TestShop, WALLET, withShelf } from '../../support/test-shop.ts';

const shop = new TestShop();
const SLUGS = ['p0', 'p1', 'p2', 'paid'];
const BUDGET = 5600;

const pick = (items, index) => items[index % items.length];
const paidIntents = ({ made }) =>
  made.map((order) => shop.stripe.intentOf(order)).filter((intent) => intent?.latest_charge);

/** Each takes the run's state and two random numbers. Only the last delivers any of Stripe's events. */
const STEPS = {
  async topUp(run, cents) {
    const topUp = await run.person.must('POST /v1/wallet/top-up', { amount_cents: 500 + cents });
    run.made.push(topUp);
    run.topUps.push(topUp);
    shop.stripe.pay(topUp.client_secret);
    if (cents % 4 > 0) await run.person.must(`GET /v1/wallet/top-ups/${topUp.id}`);
  },
  async buyFromWallet(run, index) {
    const order = { ...WALLET, idempotency_key: randomUUID() };
    run.orders.push([pick(SLUGS, index), order]);
    await run.agent.order(...run.orders.at(-1));
  },
  async buyByCard(run, index, pays) {
    const { data } = await run.agent.order(pick(SLUGS, index));
    if (data?.client_secret && pays % 3 > 0) run.made.push(shop.stripe.pay(data.client_secret) && data);
  },
  repeatOrder: (run, index) => run.orders.length > 0 && run.agent.order(...pick(run.orders, index)),
  async refund(run, index) {
    const purchase = pick((await run.person.must('GET /v1/purchases')).purchases, index);
    if (['COMPLETED', 'REFUNDED'].includes(purchase?.status))
      await shop.admin('refund', purchase.id).catch((error) => expect(error.message).toContain('DISPUTED'));
  },
  refundInDashboard(run, index, cents) {
    const charge = shop.stripe.objects.get(pick(paidIntents(run), index)?.latest_charge);
    const left = charge && !charge.disputed ? charge.amount - charge.amount_refunded : 0;
    if (left > 0) shop.stripe.refund(pick(paidIntents(run), index), Math.min(left, 1 + cents));
  },
  dispute(run, index, outcome) {
    const intent = pick(paidIntents(run), index);
    if (intent) shop.stripe.dispute(intent, pick(['needs_response', 'won', 'lost'], outcome));
  },
  async passDays(_, days) {
    shop.pass((days % 5) * DAY);
    await shop.jobs();
  },
  /** Late, out of order, and perhaps not for the first time. */
  repeatEvents: (_, first, second) =>
    shop.stripe.events.length > 0 &&
    shop.deliverEvents([first, second, first].map((index) => pick(shop.stripe.events, index))),
};

async function expectBalanced({ person, agent }) {
  const { cash, usdc, ...claims } = await shop.books();
  const [{ held }] = await shop.deps.db
    .select({ held: sql`coalesce(sum(balance_cents), 0)`.mapWith(Number) })
    .from(wallets);
  expect([cash + usdc, claims.wallets]).toEqual([Object.values(claims).reduce((sum, cents) => sum + cents), held]);
  let balance = 0;
  for (const row of (await person.must('GET /v1/wallet/transactions?limit=100')).transactions.reverse()) {
    balance += row.amount_cents;
    expect([row.balance_after_cents, row.type === 'purchase' && balance < 0]).toEqual([balance, false]);
  }
  const { wallet_balance_cents, policies } = await agent.must('GET /v1/agent/budget');
  expect([wallet_balance_cents, policies[0].spending.total.spent_cents <= BUDGET]).toEqual([balance, true]);
}

/** Worked out from Stripe's objects and the list of purchases, and not from our own entries. */
async function expectedBalance({ person, topUps }) {
  const { purchases } = await person.must('GET /v1/purchases?limit=100');
  const kept = topUps.map(({ id, processing_fee_cents }) =>
    Math.max(0, shop.stripe.balance({ transfer_group: id }) - processing_fee_cents),
  );
  const spent = purchases
    .filter(({ payment_method, status }) => payment_method === 'wallet' && status === 'COMPLETED')
    .map(({ commercial_terms }) => -commercial_terms.price_cents);
  return [...kept, ...spent].reduce((sum, cents) => sum + cents, 0);
}

beforeAll(async () => {
  await shop.open({ stripe: true, arrange: (registry) => withShelf(registry, 3) });
  await shop.seller();
});

test('whatever is topped up, bought, refunded, disputed and repeated, the books balance and agree with Stripe', async () => {
  const names = [...Object.keys(STEPS), 'topUp', 'buyFromWallet', 'buyFromWallet', 'refund'];
  const step = fc.tuple(fc.constantFrom(...names), fc.nat(6000), fc.nat(6000));
  const seen = new Set();
  const property = fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 30 }), async (steps) => {
    const person = await shop.buyer();
    const run = {
      person,
      agent: await shop.agentFor(person, { total_budget_cents: BUDGET }),
      made: [],
      topUps: [],
      orders: [],
    };
    for (const [name, ...numbers] of steps) {
      await STEPS[name](run, ...numbers);
      await expectBalanced(run);
    }
    await shop.deliverEvents();
    shop.pass(4 * DAY);
    await shop.jobs();
    await expectBalanced(run);
    expect(await shop.books()).toMatchObject({ cash: shop.stripe.balance(), owed_to_sellers: 0 });
    expect((await person.must('GET /v1/wallet')).balance_cents).toBe(await expectedBalance(run));
    for (const { type } of (await person.must('GET /v1/wallet/transactions?limit=100')).transactions) seen.add(type);
  });
  // The database is not put back between runs, so a failure cannot be shrunk.
  await fc.assert(property, { seed: 402, numRuns: 12, endOnFailure: true });
  expect([...seen].sort()).toEqual(['purchase', 'refund', 'top_up', 'top_up_adjustment']);
});
