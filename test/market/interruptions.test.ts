import { randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { organizations, users } from '../../functions/database/schema.ts';
import { newId } from '../../functions/ids.ts';
import { DAY } from '../../functions/time.ts';
import { mintApiToken } from '../../functions/tokens/api-tokens.ts';
import { timedOut } from '../support/stripe-stand-in.ts';
import { TestMarket } from '../support/test-market.ts';

const shop = new TestMarket();

/** Counts steps, and from the chosen one on lets nothing through, as if the process had died there. */
class Fuse {
  left = Number.POSITIVE_INFINITY;
  blown = false;

  holds() {
    this.blown ||= this.left-- <= 0;
    return !this.blown;
  }

  /** Every write and every COMMIT is a step, and so is the moment after each COMMIT. */
  guard(db) {
    const step = () => {
      if (!this.holds()) throw new Error('The process died.');
    };
    return new Proxy(db, {
      get: (target, name) => {
        if (['insert', 'update', 'delete'].includes(name)) step();
        if (name !== 'transaction') return Reflect.get(target, name);
        return async (work) => {
          const result = await target.transaction(async (tx) => {
            const value = await work(this.guard(tx));
            step();
            return value;
          });
          step();
          return result;
        };
      },
    });
  }
}

/** Made directly, since hashing a password for each of so many would take most of the time. */
async function newBuyer() {
  const { db, clock } = shop.market;
  const [id, userId, createdAt] = [newId('org'), newId('usr'), clock()];
  await db.insert(organizations).values({ id, name: 'Buyer', type: 'BUYER', createdAt });
  await db.insert(users).values({
    id: userId,
    orgId: id,
    email: `${id}@example.com`,
    passwordHash: '',
    emailVerifiedAt: createdAt,
    createdAt,
  });
  const { secret } = await mintApiToken(db, {
    userId,
    name: 'Agent',
    scopes: ['read', 'purchase'],
    createdAt,
    expiresAt: null,
  });
  return shop.as(secret, { id });
}

const order = ({ buyer, key }) => buyer.order('paid', { idempotency_key: key });

/** A sale from order to reversal. Each stage has what leads up to it, what is interrupted, and what its actor does next. */
const STAGES = [
  { name: 'ordering', act: order, retry: async (sale) => Object.assign(sale, { purchase: (await order(sale)).data }) },
  {
    name: 'completing',
    prepare: ({ purchase }) => shop.stripe.pay(purchase.client_secret),
    act: () => shop.post(shop.stripe.events.splice(0).at(-1)),
    // The event is not sent again.
    retry: () => shop.jobs(),
    paid: [],
  },
  {
    name: 'paying out',
    prepare: () => shop.pass(4 * DAY),
    act: () => shop.jobs(),
    // So late that Stripe has forgotten the key.
    retry: () => shop.stripe.answers.clear() ?? shop.jobs(),
    paid: [[3750, 0]],
  },
  {
    name: 'refunding',
    act: ({ purchase }) => shop.admin('refund', purchase.id),
    retry: ({ purchase }) => shop.admin('refund', purchase.id),
    paid: [[3750, 0]],
  },
  {
    name: 'reversing',
    act: () => shop.jobs(),
    retry: () => shop.stripe.answers.clear() ?? shop.jobs(),
    paid: [[3750, 3750]],
  },
];

async function interrupted(fault, step, act) {
  const [fuse, { market, stripe }] = [new Fuse(), shop];
  fuse.left = step;
  if (fault === 'a crash') shop.market = { ...market, db: fuse.guard(market.db) };
  // Stripe is cut off either before it acts, or after.
  stripe.intercept = (_, perform) => {
    const answer = fuse.holds() && perform();
    return fuse.holds() ? answer : timedOut();
  };
  await act().catch((error) => expect(fuse.blown, error.message).toBe(true));
  shop.market = market;
  stripe.intercept = (_, perform) => perform();
  if (fuse.blown) shop.faults.length = 0;
  return fuse.blown;
}

beforeAll(async () => {
  await shop.open({ stripe: true });
  await shop.seller();
});

test.each([
  ['a crash', 15],
  ['a time-out of Stripe', 5],
])(
  'after %s at any step of any stage, money has moved once and the books agree with Stripe',
  async (fault, leastSteps) => {
    const { stripe } = shop;
    let step = 0;
    for (let wasInterrupted = true; wasInterrupted; step++) {
      wasInterrupted = false;
      const sale = { buyer: await newBuyer(), key: randomUUID() };
      for (const [index, { name, prepare, act, retry, paid }] of STAGES.entries()) {
        prepare?.(sale);
        if (await interrupted(fault, step, () => act(sale))) wasInterrupted = true;
        await retry(sale);

        const ours = { transfer_group: sale.purchase.id };
        const { purchases } = await shop.admin('show', sale.buyer.id);
        const { entitlements } = await sale.buyer.must('GET /v1/entitlements');
        expect(
          {
            purchases: purchases.length,
            intents: stripe.all('payment_intent', ours).length,
            entitlements: entitlements.map(({ access_status }) => access_status),
            transfers: stripe.all('transfer', ours).map(({ amount, amount_reversed }) => [amount, amount_reversed]),
            cash: (await shop.books()).cash,
          },
          `${name}, step ${step}`,
        ).toEqual({
          purchases: 1,
          intents: 1,
          entitlements: paid ? [index < 3 ? 'ACTIVE' : 'REVOKED'] : [],
          transfers: paid ?? [],
          cash: stripe.balance(),
        });
      }
      expect(Object.values(await shop.books())).toEqual([0, 0, 0, 0, 0]);
    }
    expect(step).toBeGreaterThan(leastSteps);
  },
);

test('a transfer whose answer was lost is taken back when its purchase is refunded', async () => {
  const purchase = await shop.buy(await newBuyer(), 'paid');
  shop.pass(4 * DAY);
  shop.stripe.intercept = (name, perform) => {
    const answer = perform();
    return name === 'POST /v1/transfers' ? timedOut() : answer;
  };
  await shop.jobs();
  expect(shop.faults.splice(0)).toEqual(['payout_failed']);
  await shop.admin('refund', purchase.id);
  await shop.jobs();
  expect([shop.stripe.balance(), (await shop.books()).cash]).toEqual([0, 0]);
});

test('`jobs` finishes a refund that never reached Stripe', async () => {
  const purchase = await shop.buy(await newBuyer(), 'paid');
  shop.stripe.intercept = (name, perform) => (name === 'POST /v1/refunds' ? timedOut() : perform());
  await expect(shop.admin('refund', purchase.id)).rejects.toThrow('Stripe answered 504');
  shop.stripe.intercept = (_, perform) => perform();
  expect((await shop.jobs()).purchases_settled).toBe(1);
  expect(shop.stripe.balance()).toBe(0);
});
