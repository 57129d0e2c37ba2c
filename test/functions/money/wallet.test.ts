import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { DAY, HOUR } from '../../../functions/platform/time.ts';
import { PASSWORD } from '../../support/api-client.ts';
import { interrupted } from '../../support/interrupted.ts';
import { TestShop, WALLET, withShelf } from '../../support/test-shop.ts';

const shop = new TestShop();
let seller;

const balanceOf = async (buyer) => (await buyer.must('GET /v1/wallet')).balance_cents;
const historyOf = async (buyer) =>
  (await buyer.must('GET /v1/wallet/transactions')).transactions
    .map(({ type, amount_cents, balance_after_cents }) => [type, amount_cents, balance_after_cents])
    .reverse();

async function automatic(settings = {}) {
  const buyer = await shop.buyer();
  await shop.topUp(buyer, 500, { save_card: true });
  await buyer.must('PATCH /v1/wallet/auto-top-up', {
    enabled: true,
    threshold_cents: 500,
    amount_cents: 500,
    ...settings,
  });
  return buyer;
}

beforeAll(async () => {
  await shop.open({ stripe: true, arrange: (registry) => withShelf(registry, 7) });
  seller = await shop.seller();
});

test('a top-up has its fee on top, a purchase has none, and the seller is paid from the balance', async () => {
  const buyer = await shop.buyer();
  expect((await buyer.order('paid', WALLET)).error).toMatchObject({
    code: 'INSUFFICIENT_BALANCE',
    details: { balance_cents: 0, required_cents: 5000 },
  });
  const topUp = await shop.topUp(buyer, 6000);
  expect([topUp, shop.stripe.intentOf(topUp).amount]).toMatchObject([
    { status: 'COMPLETED', processing_fee_cents: 204 },
    6204,
  ]);
  const { status, data } = await buyer.order('paid', { ...WALLET, max_price_cents: 5000 });
  expect([status, data]).toMatchObject([
    201,
    {
      status: 'COMPLETED',
      payment_method: 'wallet',
      commercial_terms: { processing_fee_cents: 0, buyer_total_cents: 5000 },
    },
  ]);
  expect([(await buyer.order('paid', WALLET)).status, await balanceOf(buyer)]).toEqual([200, 1000]);
  expect(await shop.books()).toMatchObject({
    cash: 6204,
    wallets: 1000,
    owed_to_sellers: 3750,
    commission: 1250,
    processing_fees: 204,
  });

  shop.pass(4 * DAY);
  await shop.jobs();
  const transfers = () => shop.stripe.all('transfer', { transfer_group: data.id });
  expect(transfers()).toMatchObject([{ amount: 3750, destination: seller.accountId, source_transaction: null }]);
  for (const _ of [1, 2]) await shop.admin('refund', data.id);
  await shop.jobs();
  expect([transfers(), shop.stripe.all('refund')]).toMatchObject([[{ amount_reversed: 3750 }], []]);
  expect(await historyOf(buyer)).toEqual([
    ['top_up', 6000, 6000],
    ['purchase', -5000, 1000],
    ['refund', 5000, 6000],
  ]);
  expect((await buyer.call(`GET /v1/entitlements/${data.entitlement_id}/packet-bundle`)).code).toBe(
    'ENTITLEMENT_REQUIRED',
  );
  expect(shop.mails.at(-1).text).toContain('$50.00 is in your wallet');
});

test.each([[499], [50_001], ['2000'], [20.5]])('a top-up of %j cents is refused', async (amount_cents) => {
  expect((await (await shop.buyer()).call('POST /v1/wallet/top-up', { amount_cents })).status).toBe(400);
});

test('an order does not wait for its receipt, which `jobs` sends once', async () => {
  const buyer = await shop.buyer();
  await shop.topUp(buyer, 500);
  const { data } = await buyer.order('p0', WALLET);
  const receipts = () => shop.mails.filter(({ to, text }) => to === buyer.email && text.includes(data.id)).length;
  expect([data.status, receipts()]).toEqual(['COMPLETED', 0]);
  for (const _ of [1, 2]) await shop.jobs();
  expect(receipts()).toBe(1);
});

test('a top-up is made once for its key, is found without its event, and lapses after a day', async () => {
  const buyer = await shop.buyer();
  const begin = (more) => buyer.call('POST /v1/wallet/top-up', { amount_cents: 500, ...more });
  const key = { idempotency_key: randomUUID() };
  const [first, again, other, abandoned] = [
    await begin(key),
    await begin(key),
    await begin({ ...key, amount_cents: 600 }),
    await begin(),
  ];
  expect([first.status, again.status, again.data, other.code]).toEqual([201, 200, first.data, 'IDEMPOTENCY_CONFLICT']);
  shop.stripe.pay(first.data.client_secret);
  shop.pass(DAY);
  expect((await shop.jobs()).top_ups_settled).toBe(2);
  expect([await balanceOf(buyer), shop.stripe.intentOf(abandoned.data).status]).toEqual([500, 'canceled']);
});

test('a payment of another amount adds nothing, and goes back', async () => {
  const buyer = await shop.buyer();
  const { id, client_secret } = await buyer.must('POST /v1/wallet/top-up', { amount_cents: 5000 });
  shop.stripe.pay(client_secret, { amount: 50 });
  await shop.deliverEvents();
  const { status } = await buyer.must(`GET /v1/wallet/top-ups/${id}`);
  expect([status, await balanceOf(buyer), shop.stripe.balance({ transfer_group: id })]).toEqual(['FAILED', 0, 0]);
  expect(shop.faults.splice(0)).toEqual(['payment_mismatch']);
});

test('a top-up that is taken back after it was spent leaves a debt, which buys nothing', async () => {
  const buyer = await shop.buyer();
  const intent = shop.stripe.intentOf(await shop.topUp(buyer, 1000));
  await buyer.order('p0', WALLET);
  shop.stripe.dispute(intent, 'needs_response');
  await shop.deliverEvents();
  expect([await balanceOf(buyer), (await buyer.order('p1', WALLET)).code]).toEqual([-500, 'INSUFFICIENT_BALANCE']);
  shop.stripe.dispute(intent, 'won');
  await shop.deliverEvents();
  shop.stripe.refund(intent, 500);
  await shop.deliverEvents();
  expect((await historyOf(buyer)).slice(2)).toEqual([
    ['top_up_adjustment', -1000, -500],
    ['top_up_adjustment', 1000, 500],
    ['top_up_adjustment', -500, 0],
  ]);
});

test('a wallet order replaces one that waits for a card, but not one that is being paid', async () => {
  const buyer = await shop.buyer();
  const [first, second] = [(await buyer.order('p0')).data, (await buyer.order('p1')).data];
  expect((await buyer.order('p0', WALLET)).code).toBe('INSUFFICIENT_BALANCE');
  expect(shop.stripe.intentOf(first).status).toBe('requires_payment_method');
  await shop.topUp(buyer, 1000);
  shop.stripe.pay(second.client_secret);
  expect((await buyer.order('p0', WALLET)).status).toBe(201);
  expect((await buyer.order('p1', WALLET)).data).toMatchObject({ id: second.id, status: 'COMPLETED' });
  expect([shop.stripe.intentOf(first).status, await balanceOf(buyer)]).toEqual(['canceled', 500]);
});

test('an account with money in its wallet is deleted only when that is given up, and a late top-up goes back', async () => {
  const buyer = await shop.signUp();
  await shop.topUp(buyer, 1000, { save_card: true });
  await (await shop.agentFor(buyer, {})).order('p0', WALLET);
  const late = await buyer.must('POST /v1/wallet/top-up', { amount_cents: 500 });
  const remove = (more) => buyer.call('POST /v1/auth/delete-account', { current_password: PASSWORD, ...more });
  expect([(await remove()).code, (await remove({ abandon_wallet: true })).status]).toEqual(['WALLET_NOT_EMPTY', 200]);
  shop.stripe.pay(late.client_secret);
  await shop.deliverEvents();
  expect([shop.stripe.balance({ transfer_group: late.id }), await shop.admin('show', buyer.id)]).toMatchObject([
    0,
    { wallet_balance_cents: 500, purchases: [{ token: { name: '' }, policies: [] }] },
  ]);
});

describe('automatic top-up', () => {
  test('needs a card that a person saved', async () => {
    const buyer = await shop.buyer();
    const agent = await shop.tokenFor(buyer, ['read', 'purchase']);
    expect((await agent.call('POST /v1/wallet/top-up', { amount_cents: 500, save_card: true })).code).toBe(
      'LOGIN_REQUIRED',
    );
    const { id } = await buyer.must('POST /v1/wallet/top-up', { amount_cents: 500, save_card: true });
    expect((await agent.must(`GET /v1/wallet/top-ups/${id}`)).client_secret).toBeNull();
    await shop.topUp(buyer, 500);
    expect((await buyer.call('PATCH /v1/wallet/auto-top-up', { enabled: true })).code).toBe('CARD_REQUIRED');
    expect(await buyer.must('GET /v1/wallet')).toMatchObject({ card: null, auto_top_up: { enabled: false } });
  });

  test('refills below the threshold, five times a day at most, and ends with the card', async () => {
    const buyer = await automatic();
    const codes = [];
    for (let n = 0; n < 7; n++) codes.push((await buyer.order(`p${n}`, WALLET)).code);
    expect(codes).toEqual([...Array(6).fill(undefined), 'INSUFFICIENT_BALANCE']);
    expect((await historyOf(buyer)).filter(([type]) => type === 'auto_top_up')).toHaveLength(5);
    shop.pass(DAY);
    await shop.jobs();
    expect(await buyer.must('GET /v1/wallet')).toMatchObject({
      balance_cents: 500,
      card: { brand: 'visa', last4: '4242' },
    });
    await buyer.must('DELETE /v1/wallet/card');
    await buyer.order('p6', WALLET);
    expect(await balanceOf(buyer)).toBe(0);
  });

  test('makes up what a purchase lacks, if one top-up can and the policy allows the purchase', async () => {
    const buyer = await automatic({ amount_cents: 4499 });
    expect([(await buyer.order('paid', WALLET)).code, await balanceOf(buyer)]).toEqual(['INSUFFICIENT_BALANCE', 500]);
    await buyer.must('PATCH /v1/wallet/auto-top-up', { amount_cents: 5000 });
    const agent = await shop.agentFor(buyer, { max_per_purchase_cents: 100 });
    expect([(await agent.order('paid', WALLET)).code, await balanceOf(buyer)]).toEqual(['APPROVAL_REQUIRED', 500]);
    expect([(await buyer.order('paid', WALLET)).status, await balanceOf(buyer)]).toEqual([201, 500]);
  });

  test.each([
    ['the card is refused', () => Object.assign(shop.stripe, { declinesSavedCards: true })],
    [
      'the card was removed at Stripe',
      () => Object.assign(shop.stripe.all('payment_method').at(-1), { customer: null }),
    ],
    [
      'its customer was deleted at Stripe',
      () => Object.assign(shop.stripe.all('customer').at(-1), { deleted: true }),
      ['top_up_failed'],
    ],
    ['a top-up is disputed', () => shop.stripe.dispute(shop.stripe.all('payment_intent').at(-1), 'lost')],
  ])('is turned off, with a mail, when %s', async (_, happen, faults = []) => {
    const buyer = await automatic();
    happen();
    await shop.deliverEvents();
    await buyer.order('p0', WALLET);
    shop.stripe.declinesSavedCards = false;
    await shop.jobs();
    expect(await buyer.must('GET /v1/wallet')).toMatchObject({ balance_cents: 0, auto_top_up: { enabled: false } });
    expect(shop.mails.filter(({ to, subject }) => to === buyer.email && subject.includes('turned off'))).toHaveLength(
      1,
    );
    expect([shop.faults.splice(0), (await shop.topUp(buyer, 500, { save_card: true })).status]).toEqual([
      faults,
      'COMPLETED',
    ]);
  });

  test.each([
    ['a crash', 20],
    ['a time-out of Stripe', 5],
  ])('after %s at any step, the purchase and its refill have each happened once', async (fault, leastSteps) => {
    let step = 0;
    for (let wasInterrupted = true; wasInterrupted; step++) {
      const [buyer, key] = [await automatic(), { idempotency_key: randomUUID(), ...WALLET }];
      wasInterrupted = await interrupted(shop, fault, step, () => buyer.order('p0', key));
      await buyer.order('p0', key);
      await shop.deliverEvents();
      expect(await historyOf(buyer), `step ${step}`).toEqual([
        ['top_up', 500, 500],
        ['purchase', -500, 0],
        ['auto_top_up', 500, 500],
      ]);
      expect((await shop.books()).cash).toBe(shop.stripe.balance());
    }
    expect(step).toBeGreaterThan(leastSteps);
  });
});

test("a share that Stripe's balance cannot cover stays owed until it can", async () => {
  const buyer = await shop.buyer();
  await shop.topUp(buyer, 5000);
  shop.pass(4 * DAY);
  await shop.jobs();
  await buyer.order('paid', WALLET);
  shop.pass(4 * DAY);
  shop.stripe.lacksBalance = true;
  await shop.jobs();
  expect([shop.faults.splice(0), (await shop.books()).owed_to_sellers]).toEqual([['payout_failed'], 3750]);
  shop.stripe.lacksBalance = false;
  // Stripe repeats its refusal until it forgets the key.
  shop.stripe.answers.clear();
  shop.pass(HOUR);
  await shop.jobs();
  expect(await shop.books()).toMatchObject({ owed_to_sellers: 0, cash: shop.stripe.balance() });
});
