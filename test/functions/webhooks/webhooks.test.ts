import { once } from 'node:events';
import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { generate } from 'selfsigned';
import { Webhook } from 'standardwebhooks';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { DAY, MINUTE } from '../../../functions/platform/time.ts';
import { webhookPoster } from '../../../functions/webhooks/post-webhook.ts';
import { atEnd } from '../../support/folders.ts';
import { interrupted } from '../../support/interrupted.ts';
import { PAID } from '../../support/packets.ts';
import { TestShop, WALLET } from '../../support/test-shop.ts';

const HOST = 'hooks.example.com';
const LOOPBACK = { address: '127.0.0.1', family: 4 };
const shop = new TestShop();
const receiver = { connections: 0, requests: [], status: 200 };
let network;
let subscribed = [];

async function subscribe(person, more) {
  const path = `/${subscribed.length}`;
  const webhook = await person.must('POST /v1/webhooks', { url: `https://${HOST}:${receiver.port}${path}`, ...more });
  subscribed.push([person, webhook.id]);
  const requests = () => receiver.requests.filter((request) => request.path === path);
  return {
    ...webhook,
    requests,
    /** As a receiver reads them, with the specification's own library. */
    events: () => requests().map(({ body, headers }) => new Webhook(webhook.secret).verify(body, headers)),
    deliveries: async () => (await person.must(`GET /v1/webhooks/${webhook.id}/deliveries`)).deliveries,
  };
}

beforeAll(async () => {
  await shop.open({ stripe: true });
  const { private: key, cert } = await generate([{ name: 'commonName', value: HOST }], {
    keyType: 'ec',
    algorithm: 'sha256',
  });
  const server = createServer({ key, cert }, async (request, response) => {
    receiver.requests.push({ path: request.url, headers: request.headers, body: await text(request) });
    response.writeHead(receiver.status, { Location: '/elsewhere' }).end('A secret of the receiver.');
  }).on('connection', () => receiver.connections++);
  await once(server.listen(0, LOOPBACK.address), 'listening');
  atEnd(() => server.close().closeAllConnections());
  receiver.port = server.address().port;
  // The name leads to this test's own server.
  network = { resolve: async () => [LOOPBACK], ca: Buffer.from(cert) };
  shop.owner = await shop.seller();
});

beforeEach(async () => {
  for (const [person, id] of subscribed) await person.must(`DELETE /v1/webhooks/${id}`);
  subscribed = [];
  Object.assign(receiver, { connections: 0, requests: [], status: 200 });
  shop.deps.postWebhook = webhookPoster({ ...network, isAllowed: (address) => address === LOOPBACK.address });
});

test("buyer and seller are told of a purchase's life, signed, and the seller not of who bought", async () => {
  const buyer = await shop.buyer();
  const [own, sellers, strangers] = [
    await subscribe(buyer),
    await subscribe(shop.owner, { events: ['purchase.completed'] }),
    await subscribe(await shop.buyer()),
  ];
  const { id } = await shop.buy(buyer, 'paid');
  await shop.admin('refund', id);
  await shop.deliverEvents();
  const agent = await shop.agentFor(buyer, { daily_limit_cents: 100 });
  for (const _ of [1, 2]) await agent.order('paid');
  await (await shop.agentFor(buyer, { require_approval_above_cents: 100 })).order('paid');
  expect([(await shop.jobs()).webhooks_sent, (await shop.jobs()).webhooks_sent]).toEqual([5, 0]);

  expect(own.events()).toMatchObject([
    { type: 'purchase.created', data: { role: 'buyer', purchase: { id, status: 'PENDING', client_secret: null } } },
    { type: 'purchase.completed', data: { purchase: { id, entitlement_id: expect.any(String) } } },
    { type: 'purchase.refunded', data: { purchase: { id, returned_cents: 5175 } } },
    {
      type: 'agent.budget_exceeded',
      data: { approval: { token: { id: agent.tokenId }, reasons: [{ rule: 'daily_limit_cents' }] } },
    },
  ]);
  expect([sellers.events(), strangers.events()]).toMatchObject([[{ data: { role: 'seller', purchase: { id } } }], []]);
  expect(sellers.requests()[0].body).not.toMatch(new RegExp(`${buyer.id}|Testing|ent_`));
  const [{ body, headers }] = own.requests();
  expect(() => new Webhook(own.secret).verify(body.replace('5175', '1'), headers)).toThrow('No matching signature');
  expect(JSON.stringify([await buyer.must('GET /v1/webhooks'), shop.logged])).not.toContain(own.secret);
});

test('a new version is announced once, and neither a new title nor what came before', async () => {
  const hook = await subscribe(await shop.buyer(), { events: ['release.published'] });
  shop.registry
    .packet('free', { title: 'Another title' })
    .packet('paid', { ...PAID, price_cents: 5000, version: '1.1.0' });
  await shop.release();
  await Promise.all([shop.jobs(), shop.jobs()]);
  expect(hook.events()).toMatchObject([{ data: { release: { listing_id: 'acme--paid', version: '1.1.0' } } }]);
});

test('a delivery is tried again ever more rarely, under one id, follows no redirect, and is given up at last', async () => {
  const buyer = await shop.buyer();
  const hook = await subscribe(buyer, { events: ['purchase.completed'] });
  await buyer.order('free');
  receiver.status = 307;
  const tries = [];
  for (const minutes of [0, 0.5, 0.5, 1, 1, 3, 1]) {
    shop.pass(minutes * MINUTE);
    expect((await shop.jobs()).failures).toBe(0);
    tries.push(receiver.requests.length);
  }
  expect(tries).toEqual([1, 1, 2, 2, 3, 3, 4]);
  for (let day = 0; day < 10; day++) {
    shop.pass(DAY);
    await shop.jobs();
  }
  const [delivery] = await hook.deliveries();
  expect(delivery).toMatchObject({ status: 'FAILED', attempts: 12, last_error: 'It answered 307.' });
  expect(receiver.requests.map(({ headers }) => headers['webhook-id'])).toEqual(Array(12).fill(delivery.id));
});

test('after a crash at any step there is an event if and only if there is its purchase', async () => {
  const buyer = await shop.buyer();
  await shop.topUp(buyer, 5000);
  const hook = await subscribe(buyer);
  const outcomes = [];
  for (let step = 0; !outcomes.includes('1 2'); step++) {
    await interrupted(shop, 'a crash', step, () => buyer.order('paid', WALLET));
    outcomes.push(`${(await buyer.must('GET /v1/purchases')).purchases.length} ${(await hook.deliveries()).length}`);
    expect(outcomes.at(-1)).toMatch(/^(0 0|1 2)$/);
  }
  expect(outcomes.length).toBeGreaterThan(8);
});

test('with the real guard, a name that leads to loopback is never connected to', async () => {
  const buyer = await shop.buyer();
  const hook = await subscribe(buyer, { events: ['purchase.completed'] });
  await buyer.order('free');
  const post = webhookPoster(network);
  shop.deps.postWebhook = post;
  await shop.jobs();
  await expect(post(`https://127.0.0.1:${receiver.port}/`, {}, '')).rejects.toThrow('public address');
  expect([await hook.deliveries(), receiver.connections]).toMatchObject([
    [{ status: 'PENDING', last_error: 'It does not lead to a public address.' }],
    0,
  ]);
  const { error } = await buyer.call('POST /v1/webhooks', { url: `https://127.0.0.1:${receiver.port}/` });
  expect(error.recovery_suggestion).toContain('public internet');
});

test('a name is looked up once for each connection, all of its addresses must pass, and so must its certificate', async () => {
  const [url, other] = [`https://${HOST}:${receiver.port}/`, { address: '127.0.0.2', family: 4 }];
  const posterFor = (answers, more) =>
    webhookPoster({
      ...network,
      resolve: async () => answers.shift(),
      isAllowed: (address) => address === LOOPBACK.address,
      ...more,
    });
  expect(await posterFor([[LOOPBACK], [other]])(url, {}, '')).toBe(200);
  await expect(posterFor([[LOOPBACK, other]])(url, {}, '')).rejects.toThrow('public address');
  await expect(posterFor([[LOOPBACK]], { ca: undefined })(url, {}, '')).rejects.toThrow('self-signed');
  expect(receiver.requests).toHaveLength(1);
});

test('a reset of the password ends the webhooks, as whoever had the old one may have made them', async () => {
  const person = await shop.signUp();
  await person.must('POST /v1/webhooks', { url: `https://${HOST}/` });
  await shop.as().must('POST /v1/auth/forgot-password', { email: person.email });
  await shop
    .as()
    .must('POST /v1/auth/reset-password', { token: shop.mailed(person.email), password: 'a long passphrase' });
  expect((await (await shop.loginAgain(person)).must('GET /v1/webhooks')).webhooks).toEqual([]);
});
