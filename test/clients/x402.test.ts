import { randomUUID } from 'node:crypto';
import {
  decodePaymentRequiredHeader,
  decodePaymentResponseHeader,
  encodePaymentSignatureHeader,
} from '@x402/core/http';
import { authorizationTypes, getDefaultAsset } from '@x402/evm';
import { registerExactEvmScheme } from '@x402/evm/exact/client';
import { wrapFetchWithPayment, x402Client } from '@x402/fetch';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { readX402 } from '../../functions/money/x402/x402-settings.ts';
import { DAY, MINUTE } from '../../functions/platform/time.ts';
import { functionChecks } from '../../scripts/operator/doctor/function-checks.ts';
import { interrupted } from '../support/interrupted.ts';
import { PAID_TABLE, TestShop, withShelf } from '../support/test-shop.ts';
import { LocalChain, USDC } from './local-chain.ts';

const X402 = { payment_method: 'x402' };
const shop = new TestShop();
let chain;
let seller;

const clientOf = (signer) =>
  registerExactEvmScheme(new x402Client().setSpendControls({ maxAmountPerPayment: '$100' }), { signer });
const lost = () => new Response('The gateway timed out.', { status: 504 });
const statusOf = async (buyer, { id }) => (await buyer.must(`GET /v1/purchases/${id}`)).status;

/** The real client. One of version 1 knows no PAYMENT-REQUIRED header, so it is not shown one. */
function pay(buyer, payer, slug, version = 2) {
  const send = async (request) => {
    const response = await shop.app.fetch(request);
    if (version === 1) response.headers.delete('PAYMENT-REQUIRED');
    return response;
  };
  return wrapFetchWithPayment(send, clientOf(payer))('http://127.0.0.1/v1/purchases', {
    method: 'POST',
    headers: { Authorization: `Bearer ${buyer.token}` },
    body: JSON.stringify({
      listing_id: `acme--${slug}`,
      idempotency_key: randomUUID(),
      declared_use: 'Testing.',
      ...X402,
    }),
  });
}

/** An order and its signed payment, which is not yet sent. */
async function signed(buyer, payer, slug) {
  const { headers, error } = await buyer.order(slug, X402);
  const payment = await clientOf(payer).createPaymentPayload(
    decodePaymentRequiredHeader(headers.get('PAYMENT-REQUIRED')),
  );
  const send = (to = buyer, listing = slug, changed = payment) =>
    to.order(listing, X402, { 'PAYMENT-SIGNATURE': encodePaymentSignatureHeader(changed) });
  return { id: error.details.purchase_id, payment, send };
}

const withAuthorization = (payment, changes) => ({
  ...payment,
  payload: { ...payment.payload, authorization: { ...payment.payload.authorization, ...changes } },
});

/** Moves the chain on, does the work, and puts the chain's clock back, since clients sign by the real one. */
async function later(blocks, work) {
  const id = await chain.client.snapshot();
  await chain.client.mine({ blocks, interval: 2 });
  await work();
  await chain.client.revert({ id });
}

beforeAll(async () => {
  chain = await LocalChain.start();
  await shop.open({ stripe: true, env: chain.env, arrange: (registry) => withShelf(registry, 2) });
  seller = await shop.seller();
});

beforeEach(() => {
  chain.intercept = (_, perform) => perform();
});

test('the real client pays the registry, the share is owed until a transfer succeeds, and a refund goes to the wallet', async () => {
  const [person, payer] = [await shop.buyer(), await chain.payerWith(6000)];
  const response = await pay(await shop.agentFor(person, { daily_limit_cents: 5000 }), payer, 'paid');
  const { data } = await response.json();
  expect(data).toMatchObject({
    status: 'COMPLETED',
    payment_method: 'x402',
    commercial_terms: { buyer_total_cents: 5000 },
  });
  const { transaction } = decodePaymentResponseHeader(response.headers.get('PAYMENT-RESPONSE'));
  expect((await chain.client.getTransactionReceipt({ hash: transaction })).status).toBe('success');
  expect([await chain.balanceOf(payer.address), await chain.balanceOf(chain.payTo)]).toEqual([1000, 5000]);
  const { assets } = await person.must(`GET /v1/entitlements/${data.entitlement_id}/packet-bundle`);
  expect(await (await shop.download(assets[0].url)).text()).toBe(PAID_TABLE);

  shop.stripe.lacksBalance = true;
  shop.pass(4 * DAY);
  await shop.jobs();
  expect([shop.faults.splice(0), await shop.books()]).toMatchObject([
    ['payout_failed'],
    { usdc: 5000, cash: 0, owed_to_sellers: 3750, commission: 1250 },
  ]);
  shop.stripe.lacksBalance = false;
  shop.stripe.answers.clear();
  shop.pass(DAY);
  await shop.jobs();
  expect(shop.stripe.all('transfer')).toMatchObject([{ amount: 3750, destination: seller.accountId }]);

  await shop.admin('refund', data.id);
  await shop.jobs();
  expect([(await person.must('GET /v1/wallet')).balance_cents, await shop.books()]).toMatchObject([
    5000,
    { usdc: 5000, wallets: 5000, cash: 0, owed_to_sellers: 0, commission: 0 },
  ]);
});

test('so does its version 1, with X-PAYMENT', async () => {
  const payer = await chain.payerWith(500);
  const response = await pay(await shop.buyer(), payer, 'p0', 1);
  expect([(await response.json()).data.status, await chain.balanceOf(payer.address)]).toEqual(['COMPLETED', 0]);
  expect(decodePaymentResponseHeader(response.headers.get('X-PAYMENT-RESPONSE'))).toMatchObject({
    success: true,
    network: 'base-sepolia',
  });
});

test('a replayed payment buys nothing more, for its buyer or another, however it is spelt', async () => {
  const [buyer, thief, payer] = [await shop.buyer(), await shop.buyer(), await chain.payerWith(2000)];
  const { id, payment, send } = await signed(buyer, payer, 'p0');
  expect([(await send()).data, (await send()).data]).toMatchObject(Array(2).fill({ id, status: 'COMPLETED' }));
  const { from, nonce } = payment.payload.authorization;
  const respelt = withAuthorization(payment, { from: from.toLowerCase(), nonce: `0x${nonce.slice(2).toUpperCase()}` });
  const replays = async () =>
    [await send(buyer, 'p1'), await send(thief), await send(thief, 'p0', respelt)].map(({ code }) => code);
  expect(await replays()).toEqual(Array(3).fill('PAYMENT_DECLINED'));
  // Even a facilitator that answers a repeat with its first yes gains it nothing.
  chain.intercept = () => Response.json({ isValid: true, success: true, transaction: '0x1', network: 'eip155:84532' });
  expect(await replays()).toEqual(Array(3).fill('PAYMENT_DECLINED'));
  expect(await chain.balanceOf(payer.address)).toBe(1500);
});

test('a payment that is sent for several things at once buys one', async () => {
  const [buyers, payer] = [[await shop.buyer(), await shop.buyer()], await chain.payerWith(2000)];
  const { send } = await signed(buyers[0], payer, 'p0');
  await Promise.all([1, 2, 3].flatMap(() => buyers.flatMap((buyer) => [send(buyer, 'p0'), send(buyer, 'p1')])));
  const libraries = await Promise.all(buyers.map((buyer) => buyer.must('GET /v1/entitlements')));
  expect([libraries.flatMap(({ entitlements }) => entitlements).length, await chain.balanceOf(payer.address)]).toEqual([
    1, 1500,
  ]);
});

test('of several payments for one thing, one is taken', async () => {
  const [buyer, payer] = [await shop.buyer(), await chain.payerWith(2000)];
  const payments = [
    await signed(buyer, payer, 'p0'),
    await signed(buyer, payer, 'p0'),
    await signed(buyer, payer, 'p0'),
  ];
  await Promise.all(payments.map(({ send }) => send()));
  expect((await Promise.all(payments.map(({ send }) => send()))).map(({ data }) => data.status)).toEqual(
    Array(3).fill('COMPLETED'),
  );
  expect(await chain.balanceOf(payer.address)).toBe(1500);
});

test('what is not a good payment is refused with the requirements, and leaves the purchase to be paid', async () => {
  const [buyer, payer] = [await shop.buyer(), await chain.payerWith(0)];
  const { payment, send } = await signed(buyer, payer, 'p0');
  const refusals = [
    [await buyer.order('p0', X402, { 'X-PAYMENT': 'not base64!' }), 'not an x402 payment'],
    [await send(buyer, 'p0', { ...payment, payload: { permit2Authorization: {}, signature: '0x00' } }), 'EIP-3009'],
    [await send(buyer, 'p0', withAuthorization(payment, { value: '1' })), 'exactly 5000000 units'],
    [await send(buyer, 'p0', withAuthorization(payment, { to: payer.address })), `to ${chain.payTo}`],
    [await send(buyer, 'p0', withAuthorization(payment, { validBefore: '9'.repeat(70) })), 'expire within 15 minutes'],
    [await send(buyer, 'p0', withAuthorization(payment, { from: chain.payTo })), 'invalid_exact_evm_signature'],
    [await send(), 'insufficient_balance'],
  ];
  for (const [{ code, error, headers }, words] of refusals)
    expect([code, error.message, headers.has('PAYMENT-REQUIRED')]).toEqual([
      'PAYMENT_DECLINED',
      expect.stringContaining(words),
      true,
    ]);
  await chain.write('mint', payer.address, 5_000_000n);
  expect((await send()).data.status).toBe('COMPLETED');
});

test('a policy is held before any payment is asked for, and counts one that is awaited', async () => {
  const person = await shop.buyer();
  const agent = await shop.agentFor(person, { daily_limit_cents: 999 });
  expect((await agent.order('p0', X402)).code).toBe('PAYMENT_REQUIRED');
  const { code, headers } = await agent.order('p1', X402);
  expect([code, headers.has('PAYMENT-REQUIRED')]).toEqual(['APPROVAL_REQUIRED', false]);
  shop.pass(15 * MINUTE);
  await shop.jobs();
  expect((await agent.order('p1', X402)).code).toBe('PAYMENT_REQUIRED');

  // An approval of its own USDC opens no wallet, and is not lost with an order that lapses.
  await person.must(`POST /v1/approvals/${(await agent.order('paid', X402)).error.details.approval_id}/approve`);
  expect((await agent.order('paid', { payment_method: 'wallet' })).code).toBe('APPROVAL_REQUIRED');
  for (const _ of [1, 2]) {
    expect((await agent.order('paid', X402)).code).toBe('PAYMENT_REQUIRED');
    shop.pass(15 * MINUTE);
    await shop.jobs();
  }
});

test('a settlement whose answer is lost is found on the chain, at once or many blocks later, and nothing is granted before', async () => {
  const [buyer, payer] = [await shop.buyer(), await chain.payerWith(2000)];
  chain.intercept = async (name, perform) => (name === 'settle' ? (await perform()) && lost() : perform());
  expect((await (await signed(buyer, payer, 'p0')).send()).data.status).toBe('COMPLETED');

  let settle;
  chain.intercept = (name, perform) => {
    if (name === 'verify') return perform();
    settle = perform;
    return lost();
  };
  const [first, second] = [await signed(buyer, payer, 'p1'), await signed(buyer, payer, 'p1')];
  expect(await first.send()).toMatchObject({ status: 202, data: { status: 'PENDING', entitlement_id: null } });
  expect([
    (await buyer.order('p1', X402)).status,
    (await second.send()).code,
    (await buyer.order('p1')).code,
    (await buyer.call(`POST /v1/purchases/${first.id}/cancel`)).code,
  ]).toEqual([202, ...Array(3).fill('PURCHASE_STATE_CONFLICT')]);
  await settle();
  await later(1300, async () => {
    shop.pass(DAY);
    await shop.jobs();
  });
  expect([await statusOf(buyer, first), await chain.balanceOf(payer.address)]).toEqual(['COMPLETED', 1000]);
  expect(shop.faults.splice(0)).toEqual(['x402_unsettled', 'x402_unsettled']);
});

test('one that never reached the chain is cancelled, but only when it no longer can', async () => {
  const [buyer, payer] = [await shop.buyer(), await chain.payerWith(500)];
  chain.intercept = (name, perform) => (name === 'settle' ? lost() : perform());
  const order = await signed(buyer, payer, 'p0');
  await order.send();
  shop.pass(DAY);
  await shop.jobs();
  expect(await statusOf(buyer, order)).toBe('PENDING');
  await later(150, async () => expect(await statusOf(buyer, order)).toBe('CANCELED'));
  expect(shop.faults.splice(0)).toEqual(['x402_unsettled']);
});

test('a payer who spends the nonce on itself between verifying and settling gets nothing', async () => {
  const [buyer, payer] = [await shop.buyer(), await chain.payerWith(500)];
  const { payment, send } = await signed(buyer, payer, 'p0');
  const message = { ...payment.payload.authorization, to: payer.address };
  const signature = await payer.signTypedData({
    domain: { name: 'USDC', version: '2', chainId: 84532, verifyingContract: USDC },
    types: authorizationTypes,
    primaryType: 'TransferWithAuthorization',
    message,
  });
  const { from, to, value, validAfter, validBefore, nonce } = message;
  chain.intercept = async (name, perform) => {
    if (name === 'settle')
      await chain.write('transferWithAuthorization', from, to, value, validAfter, validBefore, nonce, signature);
    return perform();
  };
  expect((await send()).data).toMatchObject({ status: 'CANCELED', entitlement_id: null });
  expect([await chain.balanceOf(payer.address), shop.faults.splice(0)]).toEqual([500, ['x402_unsettled']]);
});

test('after a crash at any step, sending the payment again takes it once', async () => {
  const payer = await chain.payerWith(100_000);
  let step = 0;
  for (let wasInterrupted = true; wasInterrupted; step++) {
    shop.offset = 0;
    const { send } = await signed(await shop.buyer(), payer, 'p0');
    wasInterrupted = await interrupted(shop, 'a crash', step, send);
    shop.pass(MINUTE);
    expect((await send()).data?.status, `step ${step}`).toBe('COMPLETED');
    shop.faults = shop.faults.filter((fault) => fault !== 'x402_unsettled');
  }
  expect([step > 12, await chain.balanceOf(payer.address)]).toEqual([true, 100_000 - step * 500]);
  expect((await shop.books()).usdc).toBe(await chain.balanceOf(chain.payTo));
});

test('the deployment says that x402 is on, and `doctor` that it works', async () => {
  const { deployment, capabilities } = await shop.as().must('GET /v1/meta/capabilities');
  expect([deployment.x402, capabilities.agent_held_payment.available]).toEqual([
    { network: 'eip155:84532', asset: USDC, pay_to: chain.payTo },
    true,
  ]);
  const text = await (await shop.send('/llms.txt')).text();
  expect([text.includes(chain.payTo), text.includes('PAYMENT-SIGNATURE'), text.includes('/v1/sandbox')]).toEqual([
    true,
    true,
    false,
  ]);
  const diagnose = async (env) => (await functionChecks(env)[Symbol.asyncIterator]().next()).value;
  expect(await diagnose(chain.env)).toMatchObject({
    message: expect.stringMatching(/version . and . on base-sepolia/),
  });
  expect(
    await diagnose({ ...chain.env, PACKETRY_X402_RPC_URL: chain.env.PACKETRY_X402_FACILITATOR_URL }),
  ).toMatchObject({
    fix: 'Check PACKETRY_X402_RPC_URL.',
  });
});

test.each([true, false])("our facts about USDC are the library's, when live is %s", (isLive) => {
  const { id, asset, domain } = readX402(chain.env, isLive).network;
  expect(getDefaultAsset(id)).toMatchObject({ asset, ...domain, decimals: 6 });
});
