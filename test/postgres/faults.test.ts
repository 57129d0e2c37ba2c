import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { beforeAll, expect, test, vi } from 'vitest';
import { ENDPOINT } from '../s3/gateway.ts';
import { servedClient } from '../support/api-client.ts';
import { moveToServers } from '../support/backend.ts';
import { startServer } from '../support/commands.ts';
import { atEnd, PROJECT, temporaryFolder } from '../support/folders.ts';
import { tcpLink } from '../support/tcp-link.ts';
import { shopRegistry, WALLET, withShelf } from '../support/test-shop.ts';

const SHELF = 40;
const registry = withShelf(shopRegistry(), SHELF);
const eventually = (check) => vi.waitFor(check, { timeout: 120_000, interval: 100 });

/** A server of this test's own, since others are using the shared one. */
async function ownPostgres() {
  const [folder, probe] = [temporaryFolder(), createServer().listen(0, '127.0.0.1')];
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  chmodSync(folder, 0o755);
  const start = () => promisify(execFile)('bash', [join(PROJECT, '.ci/start-postgres'), folder, String(port)]);
  // SIGQUIT stops it with no checkpoint, so that it has to recover from its log.
  async function crash() {
    const file = join(folder, 'data/postmaster.pid');
    process.kill(Number.parseInt(readFileSync(file, 'utf8'), 10), 'SIGQUIT');
    await eventually(() => expect(() => readFileSync(file)).toThrow());
  }
  await start();
  atEnd(crash);
  return { url: `postgres://packetry@127.0.0.1:${port}/postgres`, start, crash };
}

let postgres;
let store;
let servers;

async function serve() {
  const env = { ...registry.env, AWS_ENDPOINT_URL: `http://127.0.0.1:${store.port}` };
  const server = await startServer(['serve'], { cwd: registry.root, env });
  const client = servedClient(registry.root, server.url);
  await client.describe();
  return { ...server, client };
}

beforeAll(async () => {
  await moveToServers(registry);
  [postgres, store] = await Promise.all([
    ownPostgres(),
    tcpLink(Number(new URL(ENDPOINT).port)),
    registry.commit().release(),
  ]);
  registry.skipBuild().env.DATABASE_URL = postgres.url;
  servers = await Promise.all([serve(), serve()]);
}, 300_000);

/** Buyers who order from both servers at once, and send an order again, with its key, until it is answered. */
async function startLoad() {
  const person = await servers[0].client.signUp();
  const { id } = await person.must('POST /v1/wallet/top-up', { amount_cents: 50_000 });
  await person.must(`POST /v1/sandbox/top-ups/${id}/pay`);
  const load = { person, acknowledged: [], refusals: [], pause: 200 };
  let next = 0;
  async function buyer(turn) {
    while (next < SHELF) {
      const [slug, order] = [`p${next++}`, { ...WALLET, idempotency_key: randomUUID() }];
      for (let answer; !answer?.data; await sleep(load.pause)) {
        answer = await servers[turn++ % 2].client
          .as(person.token)
          .order(slug, order)
          .catch((error) => (error instanceof TypeError ? { status: 'no answer' } : Promise.reject(error)));
        (answer.data ? load.acknowledged : load.refusals).push(answer);
      }
    }
  }
  load.done = Promise.all([0, 1, 2, 3].map(buyer));
  await eventually(() => expect(load.acknowledged.length).toBeGreaterThan(4));
  return load;
}

const RETRY = { status: 503, wait: '5', fix: expect.stringContaining('Try again shortly') };

test.each([
  [
    'a server is killed',
    () => servers[0].stop('SIGKILL'),
    async () => servers.splice(0, 1, await serve()),
    { status: 'no answer' },
  ],
  ['PostgreSQL crashes', () => postgres.crash(), () => postgres.start(), RETRY],
  ['the store is cut off', () => store.set('cut'), () => store.set('whole'), RETRY],
  ['the store falls silent', () => store.set('silent'), () => store.set('whole'), RETRY],
])(
  'when %s under load, nothing acknowledged is lost or doubled, and it recovers by itself',
  async (_, strike, mend, refusal) => {
    const load = await startLoad();
    await strike();
    await eventually(() => expect(load.refusals.length).toBeGreaterThanOrEqual(4));
    load.pause = 50;
    await mend();
    await load.done;

    const refusals = load.refusals.map(({ status, headers, error }) => ({
      status,
      wait: headers?.get('Retry-After'),
      fix: error?.recovery_suggestion,
    }));
    expect(refusals).toEqual(refusals.map(() => refusal));
    for (const { client } of servers) {
      const { must } = client.as(load.person.token);
      const { entitlements } = await must('GET /v1/entitlements?limit=100');
      expect(entitlements.map(({ id }) => id).sort()).toEqual(
        load.acknowledged.map(({ data }) => data.entitlement_id).sort(),
      );
      expect([
        entitlements.length,
        (await must('GET /v1/wallet')).balance_cents,
        (await must('GET /health')).status,
      ]).toEqual([SHELF, 50_000 - 500 * SHELF, 'ok']);
    }
  },
);
