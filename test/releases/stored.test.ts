import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { PASSWORD } from '../support/api-client.ts';
import { readFiles, temporaryFolder, writeFiles } from '../support/folders.ts';
import { lostFromOpenApi, lostFromSchema, lostOffers, lostValues } from './losses.ts';
import { PRESENT, RELEASED } from './program.ts';
import { Customer } from './story/customer.ts';
import { deliverEvents, Operator, payByCard, signUpSeller } from './story/operator.ts';
import { dataSet, SECRET_TABLE, skill, skillText, table } from './story/packets.ts';

const LOCK_FILE = 'packetry.lock.json';

/** Leaves purchases and top-ups in every state, and some work undone. */
async function trade(operator, api, seller) {
  // The seller has no agent, so this event never happens and nothing is sent.
  await seller.must('POST /v1/webhooks', { url: 'https://hooks.invalid/', events: ['agent.budget_exceeded'] });
  const buyer = await api.signUp();
  const agent = await api.agentFor(buyer, { max_per_purchase_cents: 800, total_budget_cents: 10_000 });
  const topUp = (amount_cents) => buyer.must('POST /v1/wallet/top-up', { amount_cents });

  const paidOut = (await buyer.order('recipes')).data;
  await payByCard(operator, api, paidOut);
  expect((await operator.run('jobs')).transfers).toBe(1);
  const refunded = (await buyer.order('maps')).data;
  await payByCard(operator, api, refunded);
  await operator.run('admin', 'refund', refunded.id);
  await payByCard(operator, api, await topUp(2000));
  expect((await agent.order('maps', { payment_method: 'wallet' })).code).toBe('APPROVAL_REQUIRED');

  const key = { idempotency_key: randomUUID() };
  const pending = {
    key,
    roads: (await buyer.order('roads', key)).data,
    maps: (await buyer.order('maps')).data,
    topUps: [await topUp(1000), await topUp(3000)],
  };
  await deliverEvents(operator, api);
  // Its receipt and the seller's share wait for the next run of the jobs.
  const fromWallet = (await agent.order('rivers', { payment_method: 'wallet' })).data;
  return { seller, buyer, agent, paidOut, fromWallet, pending };
}

/** All that the accounts and the operator can read of the database. A feature with tables adds its routes. */
async function readAccounts(operator, { seller, buyer, agent, pending }) {
  const routes = [
    [buyer, ['auth/me', 'auth/tokens', 'policies', 'approvals', 'purchases', 'entitlements']],
    [buyer, ['wallet', 'wallet/transactions', `wallet/top-ups/${pending.topUps[0].id}`]],
    [agent, ['agent/budget']],
    [seller, ['webhooks', 'seller']],
  ];
  const answers = { books: await operator.run('admin', 'books') };
  for (const [caller, paths] of routes) for (const path of paths) answers[path] = await caller.must(`GET /v1/${path}`);
  return answers;
}

/** A site's JSON, without the build's note to itself and Pagefind's index, which are not for clients. */
function documentsIn(folder) {
  const isDocument = (path) => /\.json$|^npm\//.test(path) && !/^(\.packetry-|pagefind\/)|\.tgz$/.test(path);
  const files = [...readFiles(folder)].filter(([path]) => isDocument(path));
  return new Map(files.map(([path, bytes]) => [path, JSON.parse(bytes)]));
}

function lostFromDocument(path, old, now) {
  if (now === undefined) return [`${path} is gone`];
  if (path === 'openapi.json') return lostFromOpenApi(old, now);
  if (path.startsWith('schemas/')) return lostFromSchema(old, now, path);
  return path.startsWith('v1/meta/') ? lostOffers(old, now, path) : lostValues(old, now, path);
}

// The tests are one upgrade, in the order in which an operator would meet its parts.
describe.each(RELEASED)('what $version stored', (released) => {
  let operator;
  let customer;
  let api;
  let accounts;
  let oldAnswers;
  let oldDocuments;

  beforeAll(async () => {
    operator = await Operator.withHistory(released);
    api = await operator.serve();
    const seller = await signUpSeller(operator, api);
    await operator.run('build');
    oldDocuments = documentsIn(join(operator.cwd, 'dist'));

    customer = new Customer(released, operator.url);
    for (const name of ['acme/helper@1.1.0', 'acme/places', 'acme/tool']) await customer.run('install', name);
    await customer.run('verify');
    accounts = await trade(operator, api, seller);
    oldAnswers = await readAccounts(operator, accounts);
    await operator.stopServer();

    operator.program = PRESENT;
    customer.program = PRESENT;
    api = await operator.serve();
    for (const name of ['seller', 'buyer', 'agent'])
      accounts[name] = { ...accounts[name], ...api.as(accounts[name].token) };
  });

  test('its logins and tokens work, and read the same accounts, purchases, balances and books', async () => {
    expect(lostValues(oldAnswers, await readAccounts(operator, accounts))).toEqual([]);
    const { email } = accounts.buyer;
    expect((await api.as().call('POST /v1/auth/login', { email, password: PASSWORD })).status).toBe(200);
  });

  test('its ledger is searched and delivered before any new release or build', async () => {
    const { listings } = await api.as().must('GET /v1/listings?limit=100');
    const byId = (items) => Object.fromEntries(items.map((item) => [item.id, item]));
    const indexed = oldDocuments.get('v1/index.json').data.listings;
    expect(Object.keys(byId(listings)).sort()).toEqual(Object.keys(byId(indexed)).sort());
    expect(lostValues(byId(indexed), byId(listings))).toEqual([]);

    const { buyer, paidOut } = accounts;
    const { entitlement_id } = await buyer.must(`GET /v1/purchases/${paidOut.id}`);
    const { assets } = await buyer.must(`GET /v1/entitlements/${entitlement_id}/packet-bundle`);
    const { url } = assets.find(({ original_filename }) => original_filename === 'data.csv');
    expect(await (await fetch(url)).text()).toBe(SECRET_TABLE);
    expect((await buyer.order('unlawful')).code).toBe('TAKEN_DOWN');
    expect((await buyer.order('retired')).code).toBe('LISTING_UNAVAILABLE');
  });

  test('its lock file verifies, installs the same files elsewhere, and stays as it is', async () => {
    const lock = customer.read(LOCK_FILE);
    expect((await customer.run('verify')).packets.map(({ intact }) => intact)).toEqual([true, true, true]);

    const colleague = new Customer(PRESENT, operator.url);
    writeFiles(colleague.cwd, { [LOCK_FILE]: lock });
    await colleague.run('install');
    expect(readFiles(colleague.cwd)).toEqual(readFiles(customer.cwd));
    expect(colleague.read(LOCK_FILE)).toBe(lock);
  });

  test('its pending payments finish once, whether their events come or not', async () => {
    const { buyer, pending } = accounts;
    const { stripe } = operator;
    const intents = stripe.all('payment_intent').length;
    const repeated = (await buyer.order('roads', pending.key)).data;
    expect(repeated).toMatchObject({ id: pending.roads.id, client_secret: pending.roads.client_secret });

    await payByCard(operator, api, pending.roads);
    await payByCard(operator, api, pending.topUps[0]);
    expect((await buyer.must('GET /v1/wallet')).balance_cents).toBe(2500);
    expect((await buyer.must('GET /v1/entitlements?listing_id=acme--roads')).entitlements).toHaveLength(1);

    stripe.pay(pending.maps.client_secret);
    stripe.pay(pending.topUps[1].client_secret);
    expect((await buyer.must(`GET /v1/purchases/${pending.maps.id}`)).status).toBe('COMPLETED');
    expect((await buyer.must(`GET /v1/wallet/top-ups/${pending.topUps[1].id}`)).status).toBe('COMPLETED');
    await deliverEvents(operator, api);
    expect((await buyer.must('GET /v1/wallet')).balance_cents).toBe(5500);
    expect(stripe.all('payment_intent')).toHaveLength(intents);
  });

  test('its unsent mail is sent, its sellers are paid once, and its purchases can be refunded', async () => {
    const { buyer, paidOut, fromWallet } = accounts;
    const { stripe } = operator;
    await operator.run('jobs');
    const mails = [...readFiles(join(operator.cwd, '.packetry/outbox')).values()].map(String);
    expect(mails.filter((text) => text.includes(buyer.email) && text.includes(fromWallet.id))).toHaveLength(1);
    const shares = () => stripe.all('transfer').map(({ amount, amount_reversed }) => amount - amount_reversed);
    expect(shares().sort((a, b) => a - b)).toEqual([375, 450, 675, 3000]);

    for (const { id } of [paidOut, fromWallet]) await operator.run('admin', 'refund', id);
    await operator.run('jobs');
    expect(shares().sort((a, b) => a - b)).toEqual([0, 0, 450, 675]);
    expect((await buyer.must('GET /v1/wallet')).balance_cents).toBe(6000);
    expect((await operator.run('admin', 'books')).balances_cents.cash).toBe(stripe.balance());
  });

  test('its ledger builds into every document that it gave, with every field and value', async () => {
    const out = temporaryFolder();
    await operator.run('build', '--out', out);
    const documents = documentsIn(out);
    expect([...oldDocuments.keys()]).toContain('v1/listings/acme--places/releases/1.1.0.json');
    const losses = [...oldDocuments].flatMap(([path, old]) => lostFromDocument(path, old, documents.get(path)));
    expect(losses).toEqual([]);
  });

  test('its manifests give the same releases, and new ones go on top for both commands', async () => {
    const { packets } = await operator.run('validate');
    const places = packets.find(({ name }) => name === 'acme/places');
    const listing = oldDocuments.get('v1/listings/acme--places.json').data;
    expect(places.manifest_sha256).toBe(listing.packet_bundle.manifest_sha256);
    expect(await operator.run('release')).toMatchObject({ released: [], held: [] });

    const next = { ...dataSet('places', { version: '1.2.0' }, table(50)), ...skill('2.1.0') };
    expect(await operator.release(next)).toHaveLength(2);
    await operator.run('build');
    await operator.run('doctor');

    expect((await customer.run('update')).updated).toMatchObject([{ name: 'acme/places', to: '1.2.0' }]);
    // A colleague who has not upgraded shares the lock file.
    customer.program = released;
    await customer.run('update', 'acme/helper', '--channel', 'major');
    expect(customer.read('.claude/skills/helper/SKILL.md')).toBe(skillText('2.1.0'));
    const { ledger_length, previous_length } = await customer.run('verify');
    expect(ledger_length).toBeGreaterThan(previous_length);
  });
});
