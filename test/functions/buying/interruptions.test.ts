import { randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { DAY } from '../../../functions/platform/time.ts';
import { interrupted } from '../../support/interrupted.ts';
import { timedOut } from '../../support/stripe-stand-in.ts';
import { TestShop } from '../../support/test-shop.ts';

const shop = new TestShop();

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
      const sale = { buyer: await shop.buyer(), key: randomUUID() };
      for (const [index, { name, prepare, act, retry, paid }] of STAGES.entries()) {
        prepare?.(sale);
        if (await interrupted(shop, fault, step, () => act(sale))) wasInterrupted = true;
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
      expect(Object.values(await shop.books())).toEqual([0, 0, 0, 0, 0, 0, 0]);
    }
    expect(step).toBeGreaterThan(leastSteps);
  },
);

test('a transfer whose answer was lost is taken back when its purchase is refunded', async () => {
  const purchase = await shop.buy(await shop.buyer(), 'paid');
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
  const purchase = await shop.buy(await shop.buyer(), 'paid');
  shop.stripe.intercept = (name, perform) => (name === 'POST /v1/refunds' ? timedOut() : perform());
  await expect(shop.admin('refund', purchase.id)).rejects.toThrow('Stripe answered 504');
  shop.stripe.intercept = (_, perform) => perform();
  expect((await shop.jobs()).purchases_settled).toBe(1);
  expect(shop.stripe.balance()).toBe(0);
});
