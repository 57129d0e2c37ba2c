import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { newDatabase } from '../database.js';
import { bundleFunctions, firstAnswer, serveStore } from '../lambda.js';
import { median } from '../measure.js';
import { packetName, releasedRegistry } from '../registry.js';
import { serveFunctions } from '../servers.js';

/** The smaller registry has five paid packets, so three buyers are enough for 15 orders. */
const BUYERS = 3;
const PAID_PACKETS = [1, 3, 5, 7, 9].map(packetName);

async function mailedToken(root, email) {
  const outbox = join(root, '.packetry/outbox');
  for (let tries = 0; tries < 100; tries++) {
    const mails = existsSync(outbox) ? readdirSync(outbox).map((name) => readFileSync(join(outbox, name), 'utf8')) : [];
    const mail = mails.find((text) => text.includes(email));
    if (mail) return /\?token=(\w+)/.exec(mail)[1];
    await setTimeout(100);
  }
  throw new Error(`No mail came for ${email}.`);
}

/** Signs up a buyer and fills its wallet, and gives the token of its agent. */
async function fundedToken(root, url) {
  let login;
  async function post(path, body = {}) {
    const headers = login && { Authorization: `Bearer ${login}` };
    const answer = await (await fetch(url + path, { method: 'POST', headers, body: JSON.stringify(body) })).json();
    if (answer.error) throw new Error(`${path} failed: ${answer.error.message}`);
    return answer.data;
  }
  const account = { email: `${randomUUID()}@example.com`, password: randomUUID() };
  await post('/v1/auth/register', { ...account, name: 'Buyer', type: 'BUYER' });
  await post('/v1/auth/verify-email', { token: await mailedToken(root, account.email) });
  login = (await post('/v1/auth/login', account)).token;
  const topUp = await post('/v1/wallet/top-up', { amount_cents: 5000 });
  await post(`/v1/sandbox/top-ups/${topUp.id}/pay`);
  return (await post('/v1/auth/tokens', { name: 'Agent', scopes: ['purchase'] })).token;
}

/** An order for each buyer and each paid packet. */
async function ordersFor(root, databaseUrl) {
  const server = await serveFunctions(root, { DATABASE_URL: databaseUrl });
  const tokens = [];
  try {
    while (tokens.length < BUYERS) tokens.push(await fundedToken(root, server.url));
  } finally {
    await server.stop();
  }
  return tokens.flatMap((token) =>
    PAID_PACKETS.map((name) => ({
      method: 'POST',
      path: '/v1/purchases',
      headers: { authorization: `Bearer ${token}` },
      body: { listing_id: name, idempotency_key: randomUUID(), declared_use: 'Benchmark.', payment_method: 'wallet' },
    })),
  );
}

async function firstPurchase(bundle, { database, bucket }, order) {
  const env = { DATABASE_URL: database.url, AWS_ENDPOINT_URL: bucket.url };
  const { answer, ...figures } = firstAnswer(bundle, env, order);
  if (answer.data?.status !== 'COMPLETED') throw new Error(`The order failed: ${JSON.stringify(answer)}`);
  return { ...figures, reads: await bucket.takeReads() };
}

export async function* measure(folder) {
  const bundle = bundleFunctions(folder);
  const sites = [];
  try {
    for (const size of [10_000, 10]) {
      const root = releasedRegistry(folder, size);
      const site = { database: newDatabase(), bucket: await serveStore(root), runs: [] };
      sites.push(site);
      site.orders = await ordersFor(root, site.database.url);
    }
    for (let round = 0; round < BUYERS * PAID_PACKETS.length; round++) {
      for (const site of sites) site.runs.push(await firstPurchase(bundle, site, site.orders[round]));
    }
  } finally {
    for (const { bucket, database } of sites) {
      await bucket.stop();
      database.drop();
    }
  }

  const work = "A new instance's first purchase among 10,000 listings";
  const compared = (figure) => {
    const [ours, baseline] = sites.map(({ runs }) => median(runs.map((run) => run[figure])));
    return { ours, against: 'among 10', baseline };
  };
  const mostReads = Math.max(...sites[0].runs.map(({ reads }) => reads));
  yield { work, ...compared('milliseconds'), unit: 'ms', most: 1.5 };
  yield { work: `${work}: memory`, ...compared('megabytes'), unit: 'MB', most: 1.3 };
  yield { work: `${work}: the store`, ours: mostReads, against: 'limit', baseline: 20, unit: 'reads', most: 1 };
}
