import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { DAY, HOUR } from '../../../functions/platform/time.ts';
import { PAID } from '../../support/packets.ts';
import { FREE, TestShop, WALLET, withShelf } from '../../support/test-shop.ts';

const shop = new TestShop();
let seller;

async function funded(rules) {
  const person = await shop.buyer();
  await shop.topUp(person, 20_000);
  return { person, agent: await shop.agentFor(person, rules) };
}

/** Moves the clock to noon on the tenth of next month, so that no test runs across the end of a day. */
function goToMidMonth() {
  const now = new Date();
  shop.offset = Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + 1, 10, 12) - now;
}

const rulesOf = ({ error }) => error?.details.reasons.map(({ rule }) => rule);

/** A wallet order of the gated listing that has its consent, and what sends it again. */
async function consented(agent, seconds = 0) {
  const again = (caller = agent) => caller.order('gated', order);
  const order = { idempotency_key: randomUUID(), ...WALLET };
  const { id } = (await again()).data;
  shop.pass(seconds);
  await (await shop.loginAgain(seller)).must(`POST /v1/seller/access-requests/${id}/approve`);
  return again;
}

beforeAll(async () => {
  await shop.open({
    arrange: (registry) =>
      withShelf(registry, 5)
        .packet('gated', { ...PAID, 'rights_passport.access_mode': 'CONTROLLED_ACCESS' })
        .packet('no-training', { ...FREE, 'rights_block.training_allowed': false })
        .packet('people-only', { ...PAID, 'rights_passport.agent_access_allowed': false }),
  });
  seller = await shop.seller();
});

describe('a policy', () => {
  test('is made, changed field by field, and deleted once no token has it', async () => {
    const person = await shop.buyer();
    const made = await person.call('POST /v1/policies', {
      name: 'Research',
      daily_limit_cents: 100,
      seller_allowlist: [' Acme '],
      required_rights: { training_allowed: true },
    });
    const path = `/v1/policies/${made.data.id}`;
    const changes = { daily_limit_cents: null, total_budget_cents: 0, required_rights: { license_families: ['MIT'] } };
    expect([made.status, await person.must(`PATCH ${path}`, changes)]).toMatchObject([
      201,
      {
        name: 'Research',
        daily_limit_cents: null,
        total_budget_cents: 0,
        seller_allowlist: ['acme'],
        required_rights: { training_allowed: true, redistribution_allowed: false, license_families: ['MIT'] },
      },
    ]);
    const agent = await shop.tokenFor(person, ['purchase'], made.data.id);
    expect((await person.call(`DELETE ${path}`)).code).toBe('POLICY_IN_USE');
    await person.must(`DELETE /v1/auth/tokens/${agent.tokenId}`);
    await person.must(`DELETE ${path}`);
    expect((await person.must('GET /v1/policies')).policies).toEqual([]);
    for (const policy_id of [made.data.id, (await shop.agentFor(await shop.buyer(), {})).policyId])
      expect((await person.call('POST /v1/auth/tokens', { name: 'x', scopes: ['read'], policy_id })).code).toBe(
        'NOT_FOUND',
      );
  });

  test.each([
    [{ daily_limit: 100 }, 'Did you mean daily_limit_cents?'],
    [{ dailyLimitCents: 100 }, 'Did you mean daily_limit_cents?'],
    [{ daily_limit_cents: 2.5 }, 'daily_limit_cents: Give a whole number.'],
    [{ daily_limit_cents: -1 }, 'Write 0 or more'],
    [{ blocked_types: ['plugins'] }, 'blocked_types.0: Write one of dataset'],
    [{ seller_allowlist: ['acme/paid'] }, 'seller_allowlist.0'],
    [{ required_rights: { training: true } }, 'required_rights.training: There is no such field.'],
    [{ is_default: 'yes' }, 'Give true or false.'],
  ])('with %j is refused, not taken for no limit', async (rules, fix) => {
    const { error } = await (await shop.buyer()).call('POST /v1/policies', { name: 'x', ...rules });
    expect(error.recovery_suggestion).toContain(fix);
  });

  test('holds the total with its fees, whatever the way of paying', async () => {
    const { agent } = await funded({ max_per_purchase_cents: 543 });
    expect(rulesOf(await agent.order('p0'))).toEqual(['max_per_purchase_cents']);
    expect((await agent.order('p0', WALLET)).data).toMatchObject({
      status: 'COMPLETED',
      token: { id: agent.tokenId, name: 'Agent' },
      policies: [{ id: agent.policyId, name: 'Limits' }],
      approval_id: null,
    });
  });

  test('counts what waits, across its tokens and across midnight, and frees what is cancelled or refunded', async () => {
    goToMidMonth();
    const { person, agent } = await funded({
      daily_limit_cents: 1044,
      monthly_limit_cents: 1600,
      total_budget_cents: 2000,
    });
    const twin = await shop.tokenFor(person, ['purchase'], agent.policyId);
    const left = async () => (await twin.must('GET /v1/agent/budget')).remaining_cents;
    const waiting = (await agent.order('p0')).data;
    const bought = (await twin.order('p1', WALLET)).data;
    await person.order('paid', WALLET);
    expect([await left(), rulesOf(await agent.order('p2', WALLET))]).toEqual([0, ['daily_limit_cents']]);

    shop.pass(13 * HOUR);
    expect((await twin.must('GET /v1/agent/budget')).policies[0].spending).toMatchObject({
      day: { spent_cents: 544, resets_at: expect.stringMatching(/-12T00:00:00/) },
      month: { spent_cents: 1044, remaining_cents: 556 },
    });
    await agent.must(`POST /v1/purchases/${waiting.id}/cancel`);
    await shop.admin('refund', bought.id);
    expect(await left()).toBe(1044);

    for (const slug of ['p0', 'p1', 'p2']) {
      expect((await agent.order(slug, WALLET)).status).toBe(201);
      shop.pass(DAY);
    }
    expect(rulesOf(await agent.order('p3', WALLET))).toEqual(['monthly_limit_cents']);
    shop.pass(25 * DAY);
    expect((await agent.order('p3', WALLET)).status).toBe(201);
    expect(rulesOf(await agent.order('p4', WALLET))).toEqual(['total_budget_cents']);
  });

  test('asks for rights even of what is free', async () => {
    const agent = await shop.agentFor(await shop.buyer(), { required_rights: { training_allowed: true } });
    expect((await agent.order('no-training')).error.details.reason).toBe('Its seller does not allow training.');
    expect((await agent.order('free')).status).toBe(201);
  });

  test("that is the default binds a login and every token, beside the token's own", async () => {
    const { person, agent } = await funded({ max_per_purchase_cents: 9000 });
    const first = await person.must('POST /v1/policies', { name: 'Old', is_default: true, blocked_types: ['dataset'] });
    await person.must('POST /v1/policies', { name: 'House', is_default: true, total_budget_cents: 1000 });
    expect((await person.must(`GET /v1/policies/${first.id}`)).is_default).toBe(false);
    expect((await agent.order('p0', WALLET)).data.policies.map(({ name }) => name)).toEqual(['Limits', 'House']);
    expect(await agent.must('GET /v1/agent/budget')).toMatchObject({
      remaining_cents: 500,
      largest_purchase_cents: 500,
      wallet_balance_cents: 19_500,
    });
    await person.order('p1', WALLET);
    for (const caller of [person, agent, await shop.tokenFor(person, ['purchase'])])
      expect(rulesOf(await caller.order('p2', WALLET))).toEqual(['total_budget_cents']);
  });

  test.each([
    [
      'it was tightened',
      (person, { policyId }) => person.must(`PATCH /v1/policies/${policyId}`, { total_budget_cents: 0 }),
    ],
    [
      'a default was added',
      (person) => person.must('POST /v1/policies', { name: 'House', is_default: true, total_budget_cents: 0 }),
    ],
  ])('holds an order that waited for consent, if meanwhile %s', async (_, change) => {
    const { person, agent } = await funded({});
    const again = await consented(agent);
    await change(person, agent);
    const { approval_id } = (await again()).error.details;
    await person.must(`POST /v1/approvals/${approval_id}/approve`);
    expect([(await again()).data, (await again()).data]).toMatchObject(
      Array(2).fill({ status: 'COMPLETED', approval_id }),
    );
    expect([await agent.must(`GET /v1/approvals/${approval_id}`), await agent.must('GET /v1/wallet')]).toMatchObject([
      { status: 'USED' },
      { balance_cents: 19_500 },
    ]);
  });

  test('is chosen when a device is approved', async () => {
    const person = await shop.buyer();
    const { id } = await person.must('POST /v1/policies', { name: 'Device', max_per_purchase_cents: 0 });
    const { user_code, device_code } = await shop.as().must('POST /v1/auth/device/start');
    await person.must('POST /v1/auth/device/approve', { user_code, policy_id: id });
    const device = shop.as((await shop.as().must('POST /v1/auth/device/poll', { device_code })).token);
    expect((await device.must('GET /v1/auth/tokens')).tokens).toMatchObject([{ policy_id: id }]);
    expect((await device.order('p0')).code).toBe('APPROVAL_REQUIRED');
  });

  test("is not got round by paying for someone else's order", async () => {
    const { person, agent } = await funded({ max_per_purchase_cents: 600 });
    const [key, byWallet] = [{ idempotency_key: randomUUID() }, { idempotency_key: randomUUID(), ...WALLET }];
    const { id } = (await person.order('paid', key)).data;
    expect((await agent.order('paid')).code).toBe('APPROVAL_REQUIRED');
    expect((await agent.order('paid', key)).data).toMatchObject({ id, status: 'PENDING', client_secret: null });
    expect((await agent.must(`GET /v1/purchases/${id}`)).client_secret).toBeNull();
    expect((await agent.call(`POST /v1/sandbox/purchases/${id}/pay`)).code).toBe('LOGIN_REQUIRED');

    const asked = (await person.order('gated', byWallet)).data;
    await seller.must(`POST /v1/seller/access-requests/${asked.id}/approve`);
    // Even with the person's key, its own order takes that one's place, keeps the consent, and is counted.
    expect((await agent.order('gated', byWallet)).data).toMatchObject({
      status: 'COMPLETED',
      token: { id: agent.tokenId },
    });
    expect((await agent.must('GET /v1/agent/budget')).policies[0].spending.total.spent_cents).toBe(500);
  });
});

test('what is not for agents is ordered and paid by a person alone, who may then download it with a token', async () => {
  const person = await shop.buyer();
  const agent = await shop.tokenFor(person, ['read', 'purchase', 'download']);
  const { id } = (await person.order('people-only')).data;
  for (const way of [{}, WALLET]) expect((await agent.order('people-only', way)).code).toBe('AGENT_ACCESS_FORBIDDEN');
  expect((await agent.call(`POST /v1/sandbox/purchases/${id}/pay`)).code).toBe('LOGIN_REQUIRED');
  const { entitlement_id } = await person.must(`POST /v1/sandbox/purchases/${id}/pay`);
  await agent.must(`GET /v1/entitlements/${entitlement_id}/packet-bundle`);
});

describe('an approval', () => {
  const ask = async (agent, slug, more) => (await agent.order(slug, { ...WALLET, ...more })).error.details.approval_id;

  test('is asked for once, and lets that token buy that listing once', async () => {
    const { person, agent } = await funded({ require_approval_above_cents: 1000 });
    const key = { idempotency_key: randomUUID(), ...WALLET };
    const { status, error } = await agent.order('paid', key);
    const { approval_id: id, approval_url } = error.details;
    expect([status, error.code, error.details.reason, approval_url]).toEqual([
      402,
      'APPROVAL_REQUIRED',
      'It costs $50.00, and anything above $10.00 needs approval.',
      `http://127.0.0.1:4321/account/approval/?id=${id}`,
    ]);
    expect([await ask(agent, 'paid'), (await person.must('GET /v1/purchases')).purchases]).toEqual([id, []]);
    expect(shop.mails.filter(({ text }) => text.includes(approval_url))).toMatchObject([{ to: person.email }]);
    expect((await agent.call(`POST /v1/approvals/${id}/approve`)).code).toBe('LOGIN_REQUIRED');
    expect((await person.must('GET /v1/approvals?status=PENDING')).approvals).toMatchObject([{ id }]);

    await person.must(`POST /v1/approvals/${id}/approve`);
    const twin = await shop.tokenFor(person, ['purchase'], agent.policyId);
    // By card the total is higher than what was approved.
    expect([(await twin.order('paid', WALLET)).status, (await agent.order('paid')).status]).toEqual([402, 402]);
    const { data } = await agent.order('paid', key);
    expect(data).toMatchObject({ status: 'COMPLETED', approval_id: id });
    expect(await agent.must(`GET /v1/approvals/${id}`)).toMatchObject({ status: 'USED', purchase_id: data.id });
    expect((await person.call(`POST /v1/approvals/${id}/decline`)).code).toBe('APPROVAL_STATE_CONFLICT');
    await shop.admin('refund', data.id);
    expect(await ask(agent, 'paid')).not.toBe(id);
  });

  test('is not used up by an empty wallet, and is for the way of paying that it showed', async () => {
    const person = await shop.buyer();
    const agent = await shop.agentFor(person, { max_per_purchase_cents: 0 });
    const [byCard, id] = [await ask(agent, 'p0', { payment_method: 'card' }), await ask(agent, 'p0')];
    await person.must(`POST /v1/approvals/${byCard}/approve`);
    expect(await ask(agent, 'p0')).toBe(id);
    await person.must(`POST /v1/approvals/${id}/approve`);
    expect((await agent.order('p0', WALLET)).code).toBe('INSUFFICIENT_BALANCE');
    await shop.topUp(person, 500);
    shop.pass(1);
    await person.must(`POST /v1/approvals/${byCard}/decline`);
    expect((await agent.order('p0', WALLET)).code).toBe('APPROVAL_DECLINED');
    shop.pass(1);
    await person.must(`POST /v1/approvals/${id}/approve`);
    expect((await agent.order('p0', WALLET)).data).toMatchObject({ status: 'COMPLETED', approval_id: id });
  });

  test('lifts only the rules that the person was shown', async () => {
    const { person, agent } = await funded({ total_budget_cents: 500, require_approval_above_cents: 100 });
    for (const slug of ['p0', 'p1']) await person.must(`POST /v1/approvals/${await ask(agent, slug)}/approve`);
    expect((await agent.order('p0', WALLET)).status).toBe(201);
    expect(rulesOf(await agent.order('p1', WALLET))).toEqual(['total_budget_cents', 'require_approval_above_cents']);
  });

  test("outlasts a wait for the seller's consent, and still serves no other token", async () => {
    const { person, agent } = await funded({ max_per_purchase_cents: 0 });
    await person.must(`POST /v1/approvals/${await ask(agent, 'gated')}/approve`);
    const again = await consented(agent, 20 * DAY);
    expect((await again(await shop.tokenFor(person, ['purchase'], agent.policyId))).code).toBe('APPROVAL_REQUIRED');
    expect((await again()).data).toMatchObject({ status: 'COMPLETED' });
  });

  test('that is declined stands even when the budget is back, until it is changed or expires', async () => {
    goToMidMonth();
    const { person, agent } = await funded({ daily_limit_cents: 500 });
    await agent.order('p0', WALLET);
    const ids = [await ask(agent, 'p1'), await ask(agent, 'p2')];
    expect(shop.mails.filter(({ to, subject }) => to === person.email && subject.includes('asks'))).toHaveLength(1);
    for (const id of ids) await person.must(`POST /v1/approvals/${id}/decline`);
    shop.pass(DAY);
    expect((await agent.order('p1')).code).toBe('APPROVAL_DECLINED');
    await person.must(`POST /v1/approvals/${ids[0]}/approve`);
    expect((await agent.order('p1', WALLET)).status).toBe(201);
    shop.pass(7 * DAY);
    expect((await person.call(`POST /v1/approvals/${ids[1]}/approve`)).error.details.status).toBe('EXPIRED');
    expect((await agent.order('p2', WALLET)).status).toBe(201);
  });

  test('does not cover a higher price or another version', async () => {
    const { person, agent } = await funded({ max_per_purchase_cents: 0 });
    const ids = [await ask(agent, 'p3'), await ask(agent, 'p4')];
    for (const id of ids) await person.must(`POST /v1/approvals/${id}/approve`);
    shop.registry.packet('p3', { ...PAID, price_cents: 501 }).packet('p4', { ...PAID, version: '2.0.0' });
    await shop.release();
    expect(new Set([...ids, await ask(agent, 'p3'), await ask(agent, 'p4')]).size).toBe(4);
  });
});
