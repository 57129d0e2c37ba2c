import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { DAY, HOUR } from '../../../functions/platform/time.ts';
import { PASSWORD } from '../../support/api-client.ts';
import { PAID } from '../../support/packets.ts';
import { FREE, PRICING, TestShop } from '../../support/test-shop.ts';

const shop = new TestShop();
const gated = (mode, more) => ({ ...FREE, 'rights_passport.access_mode': mode, ...more });
const pay = (buyer, { id }, body) => buyer.call(`POST /v1/sandbox/purchases/${id}/pay`, body);
let seller;

beforeAll(async () => {
  await shop.open({
    arrange: (registry) =>
      registry
        .packet('changing', PAID)
        .packet('leaving', PAID)
        .packet('unlisted', { status: 'UNLISTED' })
        .packet('select', { ...FREE, min_buyer_tier: 'VERIFIED' })
        .packet('gated', gated('GATED_VERIFIED_BUYER', { price_cents: 500 }))
        .packet('controlled', gated('CONTROLLED_ACCESS'))
        .packet('external', gated('BUYER_EXTERNAL_LICENSE')),
  });
  seller = await shop.seller();
});

test('a free listing completes at once', async () => {
  const buyer = await shop.signUp();
  const { status, data } = await buyer.order('free', { max_price_cents: 0 });
  expect([status, data]).toMatchObject([
    201,
    {
      status: 'COMPLETED',
      free_acquisition: true,
      client_secret: null,
      entitlement_id: expect.stringMatching(/^ent_/),
      delivery_kind: 'PACKET_BUNDLE',
    },
  ]);
  expect((await buyer.order('unlisted')).status).toBe(201);
  expect((await buyer.order('none')).code).toBe('NOT_FOUND');
});

test('a paid one costs what its listing says, is declined or paid in the sandbox, and is paid out after the delay', async () => {
  const buyer = await shop.signUp();
  const { data, headers } = await buyer.order('paid');
  expect(data).toMatchObject({
    status: 'PENDING',
    sandbox: true,
    entitlement_id: null,
    client_secret: expect.any(String),
    commercial_terms: { buyer_total_cents: 5175, seller_net_cents: 3750 },
  });
  expect(data.commercial_terms).toEqual((await shop.registry.listing('acme--paid')).commercial_terms);
  expect(headers.get('Packetry-Payments')).toBe('sandbox');
  expect((await (await shop.tokenFor(buyer, ['read'])).must(`GET /v1/purchases/${data.id}`)).client_secret).toBeNull();

  expect(await pay(buyer, data, { outcome: 'decline' })).toMatchObject({ status: 402, code: 'PAYMENT_DECLINED' });
  const paid = await Promise.all([pay(buyer, data), pay(buyer, data)]);
  expect(paid[0].data).toMatchObject({
    status: 'COMPLETED',
    client_secret: null,
    entitlement_id: paid[1].data.entitlement_id,
  });
  expect(shop.mails.filter(({ to, text }) => to === buyer.email && text.includes('Total: $51.75'))).toHaveLength(1);
  expect(await shop.books()).toEqual({
    cash: 5175,
    usdc: 0,
    wallets: 0,
    owed_to_sellers: 3750,
    commission: 1250,
    processing_fees: 175,
    delivery_fees: 0,
  });
  expect(await seller.must('GET /v1/seller')).toMatchObject({ owed_cents: 3750, paid_out_cents: 0 });

  shop.pass(71 * HOUR);
  expect((await shop.jobs()).transfers).toBe(0);
  shop.pass(HOUR);
  expect((await shop.jobs()).transfers).toBe(1);
  shop.offset = 0;
  expect(await seller.must('GET /v1/seller')).toMatchObject({ owed_cents: 0, paid_out_cents: 3750 });
  expect(await shop.books()).toMatchObject({ cash: 1425, owed_to_sellers: 0 });
});

describe('an idempotency key', () => {
  test('gives the same purchase again, and no other', async () => {
    const [buyer, other] = [await shop.signUp(), await shop.signUp()];
    const key = { idempotency_key: randomUUID() };
    const first = await buyer.order('paid', key);
    expect(await buyer.order('paid', { ...key, listing_id: 'acme/paid', max_price_cents: null })).toMatchObject({
      status: 200,
      data: first.data,
    });
    for (const change of [{ listing_id: 'acme--free' }, { declared_use: 'Else.' }, { max_price_cents: 9000 }])
      expect(await buyer.order('paid', { ...key, ...change })).toMatchObject({
        status: 409,
        code: 'IDEMPOTENCY_CONFLICT',
      });
    expect((await other.order('paid', key)).status).toBe(201);
    expect((await buyer.order('paid', { idempotency_key: 'x'.repeat(31) })).status).toBe(400);
  });

  test('is not used up by a refusal', async () => {
    const buyer = await shop.signUp();
    const key = { idempotency_key: randomUUID() };
    const { error } = await buyer.order('paid', { ...key, max_price_cents: 5174 });
    expect([error.code, error.message]).toEqual([
      'MAX_PRICE_EXCEEDED',
      'acme/paid costs $51.75 with fees, and your limit is $51.74.',
    ]);
    expect((await buyer.order('paid', { ...key, max_price: 1 })).error.recovery_suggestion).toContain(
      'Did you mean max_price_cents?',
    );
    expect((await buyer.must('GET /v1/purchases')).pagination.total).toBe(0);
    expect((await buyer.order('paid', { ...key, max_price_cents: 5175 })).status).toBe(201);
  });
});

test('buying what you own or are buying charges nothing more, until it is refunded', async () => {
  const buyer = await shop.signUp();
  const racing = await Promise.all(Array.from({ length: 8 }, () => buyer.order('paid')));
  expect(new Set(racing.map(({ data }) => data.id)).size).toBe(1);
  const { data: owned } = await pay(buyer, racing[0].data);
  expect(await buyer.order('paid', { max_price_cents: 0 })).toMatchObject({ status: 200, data: owned });

  const before = await shop.books();
  for (const _ of [1, 2])
    expect((await shop.admin('refund', owned.id)).purchase).toMatchObject({ status: 'REFUNDED', returned_cents: 5175 });
  expect(await shop.books()).toMatchObject({
    cash: before.cash - 5175,
    owed_to_sellers: before.owed_to_sellers - 3750,
  });
  expect((await pay(buyer, owned)).code).toBe('PURCHASE_STATE_CONFLICT');
  const again = await buyer.order('paid');
  expect(again.status).toBe(201);
  await expect(shop.admin('refund', again.data.id)).rejects.toThrow('is PENDING');
  expect((await buyer.must('GET /v1/purchases?per_page=1&page=2')).purchases).toMatchObject([{ id: owned.id }]);
});

test('a purchase keeps the terms of its moment, and a new order gets the new ones, with no restart', async () => {
  const [early, late] = [await shop.signUp(), await shop.signUp()];
  const [kept, replaced] = [(await early.order('changing')).data, (await late.order('changing')).data];
  shop.registry
    .packet('changing', {
      ...PAID,
      version: '2.0.0',
      price_cents: 300,
      title: 'New',
      'rights_block.training_allowed': false,
    })
    .settings({ pricing: { commission_bps: 0 } });
  await shop.release();

  const { commercial_terms, rights_block, dataset_name } = kept;
  expect((await pay(early, kept)).data).toMatchObject({
    version: '1.0.0',
    commercial_terms,
    rights_block,
    dataset_name,
  });
  expect((await late.order('changing')).data).toMatchObject({
    version: '2.0.0',
    commercial_terms: { price_cents: 300, commission_cents: 0 },
    rights_block: { training_allowed: false },
  });
  expect((await pay(late, replaced)).error.details.status).toBe('CANCELED');
  shop.registry.settings(PRICING);
  await shop.release();
});

test('a withdrawn listing is not sold, even to a buyer at the checkout', async () => {
  const [owner, buyer] = [await shop.signUp(), await shop.signUp()];
  await shop.buy(owner, 'leaving');
  const { data } = await buyer.order('leaving');
  shop.registry.packet('leaving', { ...PAID, status: 'WITHDRAWN', status_reason: 'Old.' });
  await shop.release();
  expect((await pay(buyer, data)).code).toBe('PURCHASE_STATE_CONFLICT');
  expect([(await buyer.order('leaving')).code, (await owner.order('leaving')).status]).toEqual([
    'LISTING_UNAVAILABLE',
    200,
  ]);
});

test('an unpaid purchase lapses after a day', async () => {
  const buyer = await shop.signUp();
  await buyer.order('paid');
  shop.pass(DAY + 1);
  await shop.jobs();
  shop.offset = 0;
  expect((await buyer.must('GET /v1/purchases?listing_id=acme--paid')).purchases).toMatchObject([
    { status: 'CANCELED' },
  ]);
});

test('a tier is enforced', async () => {
  const buyer = await shop.signUp();
  expect(await buyer.order('select')).toMatchObject({ status: 403, code: 'BUYER_TIER_REQUIRED' });
  await shop.admin('tier', buyer.id, 'VERIFIED');
  expect((await buyer.order('select')).data.status).toBe('COMPLETED');
});

describe("the seller's consent", () => {
  const decide = (who, { id }, verb) => who.call(`POST /v1/seller/access-requests/${id}/${verb}`);

  test.each(['controlled', 'external'])('completes a free purchase of %s', async (slug) => {
    const buyer = await shop.signUp();
    const { data } = await buyer.order(slug, { declared_use: 'A study.' });
    expect(data).toMatchObject({ status: 'PENDING_CONSENT', entitlement_id: null });
    expect(shop.mails.at(-1)).toMatchObject({ to: seller.email, subject: `A buyer asks for acme/${slug}` });
    expect((await seller.must('GET /v1/seller/access-requests')).access_requests).toMatchObject([
      { id: data.id, declared_use: 'A study.', buyer: { org_id: buyer.id } },
    ]);
    expect((await decide(buyer, data, 'approve')).status).toBe(404);
    for (const _ of [1, 2]) expect((await decide(seller, data, 'approve')).data.status).toBe('COMPLETED');
    expect((await decide(seller, data, 'decline')).status).toBe(409);
    expect((await buyer.must('GET /v1/entitlements')).entitlements).toMatchObject([{ access_status: 'ACTIVE' }]);
  });

  test('is to one use, which the buyer may correct while it waits', async () => {
    const buyer = await shop.signUp();
    await buyer.order('gated', { declared_use: 'Resaerch.' });
    const { data } = await buyer.order('gated', { declared_use: 'Research.' });
    expect((await seller.must('GET /v1/seller/access-requests')).access_requests).toMatchObject([
      { declared_use: 'Research.' },
    ]);
    await decide(seller, data, 'approve');
    await buyer.must(`POST /v1/purchases/${data.id}/cancel`);
    expect((await buyer.order('gated', { declared_use: 'Resale.' })).data.status).toBe('PENDING_CONSENT');
  });

  test('needs no money in the wallet until it is given', async () => {
    const buyer = await shop.signUp();
    for (const declared_use of ['Resaerch.', 'Research.']) {
      const { data } = await buyer.order('gated', { declared_use, payment_method: 'wallet' });
      expect(data).toMatchObject({ status: 'PENDING_CONSENT', declared_use });
    }
  });

  test('does not revive a request that has lapsed', async () => {
    const buyer = await shop.signUp();
    const { data } = await buyer.order('controlled');
    for (const verb of ['suspend', 'reinstate']) await shop.admin(verb, buyer.id);
    expect((await decide(seller, data, 'approve')).status).toBe(409);
    expect((await buyer.must(`GET /v1/purchases/${data.id}`)).status).toBe('CANCELED');
  });

  test('comes before payment, outlives a lapsed purchase, and can be refused', async () => {
    const buyer = await shop.signUp();
    const first = (await buyer.order('gated')).data;
    expect([first.client_secret, (await pay(buyer, first)).status]).toEqual([null, 409]);
    await decide(seller, first, 'decline');
    expect((await decide(seller, first, 'approve')).status).toBe(409);

    const second = (await buyer.order('gated')).data;
    await decide(seller, second, 'approve');
    expect(shop.mails.at(-1).text).toContain('/buyer/checkout/acme--gated/');
    expect((await buyer.must(`GET /v1/purchases/${second.id}`)).client_secret).toEqual(expect.any(String));
    shop.pass(8 * DAY);
    const third = await shop.buy(await shop.loginAgain(buyer), 'gated');
    expect([third.status, third.id === second.id]).toEqual(['COMPLETED', false]);
  });
});

test("a suspended seller's listings are not sold, and its share waits", async () => {
  const buyer = await shop.signUp();
  await shop.buy(buyer, 'paid');
  await shop.admin('suspend', seller.id);
  expect((await buyer.order('changing')).code).toBe('LISTING_UNAVAILABLE');
  shop.pass(20 * DAY);
  expect((await shop.jobs()).transfers).toBe(0);
  await shop.admin('reinstate', seller.id);
  shop.pass(HOUR);
  await shop.jobs();
  expect((await shop.books()).owed_to_sellers).toBe(0);
});

test('an order that was admitted just before a suspension is refused', async () => {
  const buyer = await shop.signUp();
  const { db } = shop.deps;
  vi.spyOn(db, 'transaction').mockImplementationOnce(async (work) => {
    await shop.admin('suspend', buyer.id);
    return db.transaction(work);
  });
  expect((await buyer.order('free')).code).toBe('ORG_NOT_ACTIVE');
});

test('nobody is left waiting for a seller who deletes its account', async () => {
  const buyer = await shop.signUp();
  const { data } = await buyer.order('controlled');
  await (await shop.loginAgain(seller)).must('POST /v1/auth/delete-account', { current_password: PASSWORD });
  expect([data.status, (await buyer.must(`GET /v1/purchases/${data.id}`)).status]).toEqual([
    'PENDING_CONSENT',
    'CANCELED',
  ]);
});
