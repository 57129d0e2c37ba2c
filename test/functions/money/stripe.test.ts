import fc from 'fast-check';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { openDeps } from '../../../functions/entries/open-deps.ts';
import { readFunctionSettings } from '../../../functions/entries/settings.ts';
import { StripeProcessor } from '../../../functions/money/processors/stripe-processor.ts';
import { DAY, HOUR } from '../../../functions/platform/time.ts';
import { PASSWORD } from '../../support/api-client.ts';
import { PAID } from '../../support/packets.ts';
import { timedOut } from '../../support/stripe-stand-in.ts';
import { PRICING, TestShop } from '../../support/test-shop.ts';

const shop = new TestShop();
let stripe;
let seller;

/** From the list, which asks Stripe nothing. */
const stored = async (buyer) => (await shop.admin('show', buyer.id)).purchases[0];
const transfersOf = ({ id }) =>
  stripe.all('transfer', { transfer_group: id }).map(({ amount, amount_reversed }) => [amount, amount_reversed]);

async function sale() {
  const buyer = await shop.signUp();
  const purchase = await shop.buy(buyer, 'paid');
  return { buyer, purchase, intent: stripe.intentOf(purchase) };
}

async function afterTheDelay() {
  shop.pass(73 * HOUR);
  return shop.jobs();
}

beforeAll(async () => {
  await shop.open({
    stripe: true,
    arrange: (registry) =>
      registry
        .write({ 'packets/newcomer/seller.yaml': 'display_name: New\n' })
        .packet('newcomer/first', PAID)
        .packet('doomed', PAID),
  });
  stripe = shop.stripe;
  seller = await shop.seller();
});

afterEach(async () => {
  stripe.intercept = (_, perform) => perform();
  shop.pass(30 * DAY);
  await shop.deliverEvents();
  await shop.jobs();
  expect(await shop.books()).toMatchObject({ cash: stripe.balance(), owed_to_sellers: 0 });
});

test('there is a publishable key, and no sandbox', async () => {
  const { data, headers } = await shop.call('GET /v1/meta/stripe-publishable-key');
  expect([data, headers.get('Packetry-Payments')]).toEqual([
    { publishable_key: 'pk_test_dummy', sandbox: false },
    null,
  ]);
  const buyer = await shop.signUp();
  const { id } = (await buyer.order('paid')).data;
  expect(
    (
      await shop.send(`/v1/sandbox/purchases/${id}/pay`, {
        method: 'POST',
        headers: { Authorization: `Bearer ${buyer.token}` },
      })
    ).status,
  ).toBe(404);
  expect(Object.keys(shop.document.paths).filter((path) => path.includes('sandbox'))).toEqual([]);
});

test('a seller sells once it is named, has confirmed, and is onboarded', async () => {
  const [buyer, org] = [await shop.signUp(), await shop.signUp()];
  const refusal = async () => (await buyer.order('newcomer--first')).code;
  expect(await refusal()).toBe('SELLER_PAYOUT_SETUP_REQUIRED');
  expect((await org.call('POST /v1/seller/confirm', { seller: 'newcomer' })).status).toBe(404);
  const links = await Promise.all([1, 2].map(() => org.must('POST /v1/auth/stripe/connect')));
  const account = links[0].stripe_connect_account_id;
  expect(links.map(({ onboarding_url }) => onboarding_url)).toEqual(
    [1, 2].map(() => `https://connect.stripe.invalid/${account}`),
  );

  shop.registry.write({ 'packets/newcomer/seller.yaml': `display_name: New\naccount_id: ${org.id}\n` });
  await shop.release();
  stripe.onboard(account);
  stripe.events.length = 0;
  await shop.jobs();
  expect(await org.must('GET /v1/auth/me')).toMatchObject({
    stripe_connect_account_id: account,
    stripe_connect_onboarded: true,
  });
  expect(await refusal()).toBe('SELLER_PAYOUT_SETUP_REQUIRED');
  expect((await org.must('POST /v1/seller/confirm', { seller: 'newcomer' })).sellers).toEqual([
    { name: 'newcomer', display_name: 'New', confirmed: true },
  ]);

  stripe.onboard(account, 'inactive');
  await shop.deliverEvents();
  expect(await refusal()).toBe('SELLER_PAYOUT_SETUP_REQUIRED');
  stripe.onboard(account);
  await org.must('GET /v1/seller');
  expect(await refusal()).toBeUndefined();
});

test('a payment completes by its event, and the seller is paid once, after the delay', async () => {
  const buyer = await shop.signUp();
  const { data } = await buyer.order('paid');
  const intent = stripe.pay(data.client_secret);
  expect([intent.amount, intent.currency, (await stored(buyer)).status]).toEqual([5175, 'usd', 'PENDING']);
  await shop.deliverEvents();
  expect((await stored(buyer)).status).toBe('COMPLETED');

  await shop.jobs();
  expect(transfersOf(data)).toEqual([]);
  shop.pass(72 * HOUR);
  const reports = await Promise.all([shop.jobs(), shop.jobs()]);
  expect(reports[0].transfers + reports[1].transfers).toBe(1);
  expect(stripe.all('transfer', { transfer_group: data.id })).toMatchObject([
    { amount: 3750, destination: seller.accountId, source_transaction: intent.latest_charge },
  ]);
  expect(stripe.requests.filter(({ key }) => key?.startsWith(data.id)).map(({ name }) => name)).toEqual([
    'POST /v1/payment_intents',
    'POST /v1/transfers',
  ]);
});

test.each([
  ['`jobs`', () => shop.jobs()],
  ['a poll', (buyer, { id }) => buyer.must(`GET /v1/purchases/${id}`)],
  ['a second order', (buyer) => buyer.order('paid')],
  ['its lapsing', afterTheDelay],
])('a payment whose event never came is found by %s', async (_, find) => {
  const buyer = await shop.signUp();
  const { data } = await buyer.order('paid');
  stripe.pay(data.client_secret);
  stripe.events.length = 0;
  await find(buyer, data);
  expect(await stored(buyer)).toMatchObject({ id: data.id, status: 'COMPLETED' });
});

describe('an event', () => {
  test('with a bad or old signature is refused, and one that lies or is not ours changes nothing', async () => {
    const buyer = await shop.signUp();
    const intent = stripe.intentOf((await buyer.order('paid')).data);
    const lie = {
      id: 'evt_1',
      object: 'event',
      type: 'payment_intent.succeeded',
      data: { object: { ...intent, status: 'succeeded', amount_received: 5175 } },
    };
    const { body, headers } = stripe.signed(lie);
    const refused = [
      await shop.post(lie, { secret: 'whsec_other' }),
      await shop.post(lie, { time: new Date(Date.now() - 400_000) }),
      await shop.call('POST /v1/webhooks/stripe', { body }),
      await shop.call('POST /v1/webhooks/stripe', { body: `${body} `, headers }),
      await shop.call('POST /v1/webhooks/stripe', { headers }),
    ];
    expect(refused.map(({ code }) => code)).toEqual(Array(5).fill('SIGNATURE_INVALID'));
    await shop.deliverEvents([
      lie,
      { ...lie, data: { object: { object: 'payment_intent', id: 'pi_other' } } },
      { ...lie, data: { object: { object: 'balance' } } },
    ]);
    expect((await stored(buyer)).status).toBe('PENDING');
  });

  test('may come twice, late or out of order', async () => {
    const buyer = await shop.signUp();
    await fc.assert(
      fc.asyncProperty(
        fc.shuffledSubarray([0, 1, 2, 3, 0, 1, 2, 3], { minLength: 1 }),
        fc.boolean(),
        async (order, atOnce) => {
          stripe.events.length = 0;
          const intent = stripe.pay((await buyer.order('paid')).data.client_secret);
          stripe.refund(intent, 100);
          stripe.refund(intent);
          const events = order.map((index) => stripe.events[index]);
          await (atOnce ? Promise.all(events.map((event) => shop.deliverEvents([event]))) : shop.deliverEvents(events));
          expect([(await stored(buyer)).status, (await shop.books()).cash]).toEqual(['REFUNDED', stripe.balance()]);
        },
      ),
      { seed: 4, numRuns: 8 },
    );
  });

  test('whose reading of Stripe is overtaken does not undo the later one', async () => {
    const { buyer, intent } = await sale();
    stripe.intercept = async (_, perform) => {
      const stale = perform();
      stripe.intercept = (_, next) => next();
      stripe.refund(intent);
      await shop.deliverEvents();
      return stale;
    };
    await shop.deliverEvents([stripe.all('event', { type: 'payment_intent.succeeded' }).at(-1)]);
    expect((await stored(buyer)).status).toBe('REFUNDED');
  });
});

test.each([{ amount: 50 }, { currency: 'jpy' }])(
  'a payment changed to %j buys nothing, and goes back',
  async (change) => {
    const buyer = await shop.signUp();
    const { data } = await buyer.order('paid');
    stripe.pay(data.client_secret, change);
    await shop.deliverEvents();
    expect([await stored(buyer), shop.faults.splice(0)]).toMatchObject([
      { status: 'FAILED', entitlement_id: null },
      ['payment_mismatch'],
    ]);
    expect(stripe.balance({ transfer_group: data.id })).toBe(0);
  },
);

test('a takedown closes its checkouts, and a payment that was quicker is refunded', async () => {
  const [quick, slow] = [await shop.signUp(), await shop.signUp()];
  const [paid, unpaid] = [(await quick.order('doomed')).data, (await slow.order('doomed')).data];
  shop.pass(10 * HOUR);
  await shop.jobs();
  shop.registry.settings({ ...PRICING, takedowns: [{ name: 'acme/doomed', reason: 'Court order.' }] });
  await shop.release();
  stripe.pay(paid.client_secret);
  await shop.deliverEvents(stripe.events.splice(0).slice(-1));
  expect([(await stored(quick)).status, shop.mails.at(-1).subject]).toEqual([
    'REFUNDED',
    'Your refund for acme/doomed',
  ]);
  await shop.jobs();
  expect([stripe.intentOf(unpaid).status, (await slow.order('doomed')).code]).toEqual(['canceled', 'TAKEN_DOWN']);
  await afterTheDelay();
  expect(transfersOf(paid)).toEqual([]);
});

test('a payment for an account that was deleted is refunded', async () => {
  const buyer = await shop.signUp();
  const { data } = await buyer.order('paid');
  await buyer.must('POST /v1/auth/delete-account', { current_password: PASSWORD });
  stripe.pay(data.client_secret);
  await shop.deliverEvents();
  expect(await shop.admin('show', buyer.id)).toMatchObject({
    organization: { status: 'DELETED' },
    purchases: [{ status: 'REFUNDED' }],
  });
  expect((await shop.admin('suspend', buyer.id)).organization.status).toBe('SUSPENDED');
});

test('a buyer can cancel until it has paid', async () => {
  const buyer = await shop.signUp();
  const cancel = ({ id }) => buyer.call(`POST /v1/purchases/${id}/cancel`);
  const first = (await buyer.order('paid')).data;
  expect([(await cancel(first)).data.status, stripe.intentOf(first).status]).toEqual(['CANCELED', 'canceled']);
  const second = (await buyer.order('paid')).data;
  stripe.pay(second.client_secret);
  expect((await cancel(second)).error.details.status).toBe('COMPLETED');
});

test('a hold takes back nothing that was rightly sent', async () => {
  const { purchase } = await sale();
  stripe.intercept = (name, perform) => [perform(), ...(name === 'POST /v1/transfers' ? [timedOut()] : [])].at(-1);
  await afterTheDelay();
  expect(shop.faults.splice(0)).toEqual(['payout_failed']);
  await shop.admin('suspend', seller.id);
  await shop.jobs();
  await shop.admin('reinstate', seller.id);
  expect([transfersOf(purchase), (await shop.books()).owed_to_sellers]).toEqual([[[3750, 0]], 0]);
});

describe('a refund', () => {
  test('that fails is reported, and the payout waits anew', async () => {
    const { buyer, purchase, intent } = await sale();
    await shop.admin('refund', purchase.id);
    await afterTheDelay();
    stripe.objects.get(intent.latest_charge).amount_refunded = 0;
    await shop.deliverEvents();
    await shop.jobs();
    expect([(await stored(buyer)).status, shop.faults.splice(0), transfersOf(purchase)]).toEqual([
      'COMPLETED',
      ['refund_failed'],
      [],
    ]);
  });

  test('and a dispute that together take more than was paid are both in the books', async () => {
    const { intent } = await sale();
    stripe.refund(intent, 2000);
    stripe.dispute(intent, 'lost');
    await shop.deliverEvents();
    expect([stripe.balance({ transfer_group: intent.transfer_group }), (await shop.books()).cash]).toEqual([
      -2000,
      stripe.balance(),
    ]);
  });

  test('before the payout means that there is none, even if its event never came', async () => {
    const { buyer, purchase, intent } = await sale();
    stripe.refund(intent);
    stripe.events.length = 0;
    await afterTheDelay();
    expect([(await stored(buyer)).status, transfersOf(purchase)]).toEqual(['REFUNDED', []]);
  });

  test('after it reverses the transfer', async () => {
    const { purchase } = await sale();
    await afterTheDelay();
    await shop.admin('refund', purchase.id);
    expect((await shop.books()).owed_to_sellers).toBe(-3750);
    expect((await shop.jobs()).reversals).toBe(1);
    expect([transfersOf(purchase), stripe.balance({ transfer_group: purchase.id })]).toEqual([[[3750, 3750]], 0]);
  });

  test('of a part keeps the entitlement, and the seller bears its share', async () => {
    const { buyer, purchase, intent } = await sale();
    await afterTheDelay();
    stripe.refund(intent, 1035);
    await shop.deliverEvents();
    await shop.jobs();
    expect([await stored(buyer), transfersOf(purchase)]).toMatchObject([
      { status: 'COMPLETED', returned_cents: 1035 },
      [[3750, 750]],
    ]);
  });
});

test('a dispute ends the entitlement and takes the share back, an inquiry does not, and winning restores both', async () => {
  const { buyer, purchase, intent } = await sale();
  const agent = await shop.tokenFor(buyer, ['read', 'purchase']);
  await afterTheDelay();
  const outcome = async (status) => {
    stripe.dispute(intent, status);
    await shop.deliverEvents();
    await shop.jobs();
    return [(await agent.must(`GET /v1/entitlements/${purchase.entitlement_id}`)).access_status, transfersOf(purchase)];
  };
  expect(await outcome('warning_needs_response')).toEqual(['ACTIVE', [[3750, 0]]]);
  expect(await outcome('needs_response')).toEqual(['REVOKED', [[3750, 3750]]]);
  await expect(shop.admin('refund', purchase.id)).rejects.toThrow('is DISPUTED');
  expect((await agent.order('paid')).code).toBe('PURCHASE_STATE_CONFLICT');
  expect(await outcome('lost')).toEqual(['REVOKED', [[3750, 3750]]]);
  expect((await agent.order('paid')).status).toBe(201);
  expect(await outcome('won')).toEqual([
    'ACTIVE',
    [
      [3750, 3750],
      [3750, 0],
    ],
  ]);
});

test('a transfer that Stripe refuses stays owed, and stops no other job', async () => {
  const { purchase } = await sale();
  const waiting = await shop.signUp();
  await waiting.order('paid');
  stripe.onboard(seller.accountId, 'inactive');
  stripe.events.length = 0;
  expect(await afterTheDelay()).toMatchObject({ failures: 1, purchases_settled: 1 });
  expect([(await shop.jobs()).failures, shop.faults.splice(0), (await shop.books()).owed_to_sellers]).toEqual([
    0,
    ['payout_failed'],
    3750,
  ]);
  stripe.onboard(seller.accountId);
  stripe.answers.clear();
  shop.pass(DAY);
  await shop.jobs();
  expect(transfersOf(purchase)).toEqual([[3750, 0]]);
});

test('an error that Stripe remembers under our key does not stop a purchase', async () => {
  const buyer = await shop.signUp();
  const failure = () =>
    Response.json({ error: { type: 'api_error' } }, { status: 500, headers: { 'Stripe-Should-Retry': 'false' } });
  stripe.intercept = (_, perform) => (/^pur_\w+\/payment$/.test(stripe.requests.at(-1).key) ? failure() : perform());
  expect((await buyer.order('paid')).data.client_secret).toMatch(/^pi_/);
});

test('while Stripe is down a paid order is told to retry, and all else works', async () => {
  const buyer = await shop.signUp();
  stripe.intercept = timedOut;
  const { status, headers } = await buyer.order('paid');
  expect([status, headers.get('Retry-After'), (await buyer.order('free')).status]).toEqual([503, '5', 201]);
  const [pending] = (await buyer.must('GET /v1/purchases?listing_id=acme--paid')).purchases;
  expect((await buyer.must(`GET /v1/purchases/${pending.id}`)).status).toBe('PENDING');
  expect(shop.faults.splice(0)).toEqual(['request_failed', 'payment_unread']);
});

test('a refused key is named, and not quoted', async () => {
  const payments = new StripeProcessor(
    readFunctionSettings({ ...stripe.env, STRIPE_SECRET_KEY: 'sk_test_wrong' }).stripe,
  );
  await expect(payments.readPayment('pi_1')).rejects.toThrow(/^Stripe refused the key\.$/);
});

test("a database with Stripe's purchases is not opened with the sandbox", async () => {
  const opening = openDeps(shop.deps, readFunctionSettings({}), { db: shop.deps.db, close: async () => {} });
  await expect(opening).rejects.toThrow("payments from Stripe's test mode, but these settings use the payment sandbox");
});
