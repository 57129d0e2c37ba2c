import { randomUUID } from 'node:crypto';
import { purchases } from '../../lib/functions/buying/schema/purchases.js';
import { mintApiToken } from '../../lib/functions/identity/callers/api-tokens.js';
import { letters, organizations, users } from '../../lib/functions/identity/schema/accounts.js';
import { wallets } from '../../lib/functions/money/schema/wallets.js';
import { openPostgres } from '../../lib/functions/platform/database/postgres.js';
import { inTurns, run } from '../measure.js';
import { packetName, releasedRegistry } from '../registry.js';
import { answersPerSecond, serveFunctions } from '../servers.js';

/** The one that `.ci/start-postgres` starts. */
const SERVER = 'postgres://packetry@127.0.0.1:54329';
const [CLIENTS, SECONDS, BUYERS] = [8, 10, 100];

const onServer = (statement) => run(['psql', `${SERVER}/postgres`, '--command', statement]);

/** A token for each of many organizations, whose wallets are filled directly. */
async function fundedTokens(db) {
  const tokens = [];
  for (let n = 0; n < BUYERS; n++) {
    const [orgId, userId, createdAt] = [`org_${n}`, `usr_${n}`, new Date()];
    await db.insert(organizations).values({ id: orgId, name: 'Buyer', type: 'BUYER', createdAt });
    await db.insert(users).values({
      id: userId,
      orgId,
      email: `${n}@example.com`,
      passwordHash: '',
      emailVerifiedAt: createdAt,
      createdAt,
    });
    await db
      .insert(wallets)
      .values({ orgId, balanceCents: 1e8, autoEnabled: false, autoThresholdCents: 0, autoAmountCents: 0 });
    tokens.push((await mintApiToken(db, { userId, name: 'Agent', scopes: ['purchase'], createdAt })).secret);
  }
  return tokens;
}

/** Each request is another buyer's order of a paid packet that it does not have, counted on from `first`. */
function orders(tokens, first) {
  const names = Array.from({ length: 5000 }, (_, n) => `"${packetName(2 * n + 1)}"`);
  return `local tokens, names, n = {${tokens.map((token) => `"${token}"`)}}, {${names}}, ${first}
    function request()
      n = n + 1
      local body = '{"listing_id":"%s","idempotency_key":"%040d","declared_use":"Benchmark.","payment_method":"wallet"}'
      return wrk.format("POST", "/v1/purchases", { Authorization = "Bearer " .. tokens[n % #tokens + 1] },
        body:format(names[math.floor(n / #tokens) + 1], n))
    end`;
}

export async function* measure(folder) {
  const name = `bench_${randomUUID().replaceAll('-', '')}`;
  const url = `${SERVER}/${name}`;
  onServer(`create database ${name}`);
  const { db, close } = await openPostgres(url);
  const server = await serveFunctions(releasedRegistry(folder, 10_000), { DATABASE_URL: url });
  try {
    const tokens = await fundedTokens(db);
    run(['pgbench', '--initialize', '--quiet', `--scale=${CLIENTS}`, url]);
    let round = 0;
    async function ourRound() {
      const before = await db.$count(purchases);
      const rate = answersPerSecond(server.url, orders(tokens, 100_000 * round++), {
        folder,
        clients: CLIENTS,
        seconds: SECONDS,
      });
      // An order of what is owned already would be answered too, and sooner.
      if ((await db.$count(purchases)) - before < 0.98 * rate * SECONDS)
        throw new Error('Not every answer was a purchase.');
      // The receipts are sent by `jobs`, which must not do so while pgbench runs.
      await db.delete(letters);
      return rate;
    }
    const [ours, baseline] = await inTurns(3, ourRound, () =>
      Number(/tps = ([\d.]+)/.exec(run(['pgbench', `--client=${CLIENTS}`, `--time=${SECONDS}`, url]).stdout)[1]),
    );
    yield {
      work: `Wallet purchases on PostgreSQL, ${CLIENTS} clients`,
      ours,
      against: 'pgbench',
      baseline,
      unit: 'a second',
      least: 0.2,
    };
  } finally {
    await server.stop();
    await close();
    onServer(`drop database ${name} with (force)`);
  }
}
