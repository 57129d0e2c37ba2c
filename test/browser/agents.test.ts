import { compactVerify, createLocalJWKSet } from 'jose';
import { beforeAll, expect, test } from 'vitest';
import { ATTACK } from '../support/attack.ts';
import { Buyer } from '../support/buyer.ts';
import { overHttp, overStdio } from '../support/mcp-client.ts';
import { PAID, sha256 } from '../support/packets.ts';
import { PAID_TABLE, shopRegistry } from '../support/test-shop.ts';
import { served } from './served.ts';
import { eventually, Visitor } from './visitor.ts';

const CHEAP_TABLE = 'code,name\n1,lentils\n';
let url;
let client;

beforeAll(async () => {
  const registry = shopRegistry()
    .packet('pulses', { ...PAID, title: 'Pulses' }, { 'data.csv': CHEAP_TABLE })
    .packet('closed-pulses', { ...PAID, title: 'Pulses, to read only', 'rights_block.training_allowed': false });
  ({ url, client } = await served(registry));
});

async function arriving(path) {
  const person = await client.signUp();
  const visitor = await (await Visitor.of(url)).become(person);
  await visitor.go(path);
  return { person, visitor, page: visitor.page };
}

/** With nothing of ours: the registry's published key signs a manifest, and that names the bytes. */
async function fetchVerified({ signed_release_url, untrusted_seller_data: { files } }) {
  const read = async (address) => (await (await fetch(address)).json()).data;
  const keys = createLocalJWKSet(await read(`${url}/v1/meta/signing-keys`));
  const { payload } = await compactVerify((await read(signed_release_url)).manifest_jws, keys);
  const text = await (await fetch(files[0].url)).text();
  expect([JSON.parse(Buffer.from(payload)).assets[0].content_sha256, files[0].sha256]).toEqual([
    sha256(text),
    sha256(text),
  ]);
  return text;
}

test('a person funds a wallet and sets a policy, an MCP client buys within it, and a dearer packet waits for them', async () => {
  const { visitor, page } = await arriving('/account/wallet/');
  await visitor.type({ 'Amount in US dollars': '60.10' });
  await visitor.use('button', 'Continue to payment');
  await visitor.use('button', 'Pay $62.14');
  await visitor.sees('$60.10 was added.');

  await visitor.use('link', 'Policies and approvals');
  await visitor.use('summary', 'Make a policy');
  await visitor.type({
    Name: 'Training data',
    'Ask me above': '10',
    'A month': '99.99',
    'Only these sellers': 'acme, other',
  });
  await visitor.use('checkbox', 'Training on it');
  await visitor.inspect('policy-form');
  await visitor.use('button', 'Save the policy');
  await visitor.sees('$99.99 a month · asks above $10.00 · only from acme and other · must allow training');

  await visitor.go('/account/');
  await visitor.sees('You have no tokens.');
  await visitor.use('summary', 'Make a token');
  await visitor.type({ 'What it is for': 'Researcher' });
  await visitor.use('checkbox', 'pay from your wallet');
  await page.getByLabel('Spending policy').selectOption('Training data');
  await visitor.use('button', 'Make the token');
  await visitor.sees('under “Training data”');
  const token = await page.locator('#secret').textContent();

  const { use } = await overHttp(url, token);
  const { packets } = await use('search_packets', { query: 'pulses', training_allowed: true });
  expect(packets).toMatchObject([{ packet: 'acme/pulses' }]);
  const cheap = { packet: packets[0].packet };
  expect(await use('buy_packet', { ...cheap, declared_use: 'Training.' })).toMatchObject({
    status: 'COMPLETED',
    payment_method: 'wallet',
  });
  expect(await fetchVerified(await use('download_packet', cheap))).toBe(CHEAP_TABLE);

  const buyer = new Buyer(url);
  buyer.env.PACKETRY_TOKEN = token;
  const local = await overStdio(buyer);
  const buyDear = () => local.use('buy_packet', { packet: 'acme/paid', declared_use: ATTACK });
  const { code, details } = (await buyDear()).error;
  expect(code).toBe('APPROVAL_REQUIRED');
  await page.reload();
  await visitor.sees('1 purchase waits for your approval.');
  await visitor.go(details.approval_url);
  for (const text of ['Your API token “Researcher” asks to buy it from the wallet', 'anything above $10.00', ATTACK])
    await visitor.sees(text);
  await visitor.inspect('approval');
  await visitor.use('button', 'Decline');
  await visitor.sees('Declined.');
  expect((await buyDear()).error.code).toBe('APPROVAL_DECLINED');
  await visitor.use('button', 'Approve it after all');
  await visitor.sees('Nothing is bought until the agent orders again.');
  expect(await buyDear()).toMatchObject({ status: 'COMPLETED', total_cents: 5000 });
  expect(await local.use('download_packet', { packet: 'acme/paid' })).toMatchObject({ verified: true });
  expect(buyer.read('packetry-downloads/acme--paid/1.0.0/data.csv')).toBe(PAID_TABLE);

  await visitor.use('link', 'All approvals and policies');
  for (const text of ['Approved and used', '$55.00 in all']) await visitor.sees(text);
  await visitor.inspect('policies');
  await visitor.go('/account/');
  await visitor.sees('Ordered by the token “Researcher” · under “Training data” · with your approval');
  await visitor.inspect('account-audit');
  await visitor.go('/account/wallet/');
  await visitor.sees('leaving $5.10');
});

test('a policy is changed without losing a rule, is chosen for a device, and is kept while a token has it', async () => {
  const { person, visitor, page } = await arriving('/robots.txt');
  const rules = {
    daily_limit_cents: 1,
    total_budget_cents: 0,
    seller_allowlist: ['acme', 'other'],
    blocked_types: ['mcp', 'plugin'],
    required_rights: { training_allowed: false, redistribution_allowed: true, license_families: ['CC0', 'MIT'] },
  };
  const { id } = await person.must('POST /v1/policies', { name: 'Strict', ...rules });
  const { verification_uri_complete, device_code } = await client.as().must('POST /v1/auth/device/start');
  await visitor.go(verification_uri_complete);
  await visitor.sees('it can spend all of your wallet');
  await page.getByLabel('Spending policy').selectOption('Strict');
  await visitor.sees('$0.01 a day');
  await visitor.use('button', 'Approve');
  await visitor.sees('Approved.');
  const device = client.as((await client.as().must('POST /v1/auth/device/poll', { device_code })).token);

  await visitor.go('/account/policies/');
  await visitor.use('button', 'Delete Strict');
  await visitor.wasRefused(409, '1 token would be left without this policy.');
  await visitor.use('button', 'Change Strict');
  await visitor.type({ 'For one purchase': '19.99' });
  await page.keyboard.press('Enter');
  await visitor.sees('$19.99 a purchase');
  expect((await device.must('GET /v1/agent/budget')).policies).toMatchObject([
    { id, ...rules, max_per_purchase_cents: 1999 },
  ]);
});

test('a person saves a card, tops up automatically, and pays from the wallet at checkout past their own default', async () => {
  const { person, visitor } = await arriving('/account/wallet/');
  await visitor.use('checkbox', 'Save the card');
  await visitor.use('button', 'Continue to payment');
  await visitor.use('button', 'Pay $20.88');
  await visitor.use('checkbox', 'Charge this card');
  await visitor.type({ 'When it is below': '16' });
  await visitor.use('button', 'Save');
  await visitor.sees('Saved.');

  await person.must('POST /v1/policies', { name: 'House', is_default: true, max_per_purchase_cents: 100 });
  const order = async () => {
    await visitor.type({ 'What will you use it for?': 'Cooking.' });
    await visitor.use('button', 'Pay $5.00 from the wallet');
  };
  await visitor.go('/buyer/checkout/acme--pulses/');
  await order();
  await visitor.use('link', 'Review it');
  await eventually(() => expect(visitor.problems).toEqual([expect.stringContaining('status of 402')]));
  visitor.problems.length = 0;
  await visitor.use('button', 'Approve $5.00');
  await visitor.use('link', 'Go back to the checkout.');
  await order();
  await visitor.sees('It is yours');

  await visitor.go('/account/wallet/');
  for (const text of ['Purchase of acme/pulses', 'leaving $35.00']) await visitor.sees(text);
  await visitor.inspect('wallet');
  await visitor.use('button', 'Forget the card');
  await visitor.sees('It needs a saved card.');
});
