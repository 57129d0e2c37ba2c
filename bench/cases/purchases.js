import { join } from 'node:path';
import { mintApiToken } from '../../lib/functions/identity/callers/api-tokens.js';
import { organizations, policies, users } from '../../lib/functions/identity/schema/accounts.js';
import { sellerLinks } from '../../lib/functions/money/schema/payouts.js';
import { wallets } from '../../lib/functions/money/schema/wallets.js';
import { openPostgres } from '../../lib/functions/platform/database/postgres.js';
import { mails } from '../../lib/functions/platform/schema/platform.js';
import { newDatabase } from '../database.js';
import { inTurns, PACKETRY, run } from '../measure.js';
import { commit, git, packetName, releasedRegistry, write } from '../registry.js';
import { answersPerSecond, serveFunctions } from '../servers.js';

const CLIENTS = 8;
const SECONDS = 10;
const BUYERS = 100;
const SELLERS = 100;

/** Every limit is set, so that each is worked out, and none is ever reached. */
const RULES = {
  max_per_purchase_cents: 1000,
  daily_limit_cents: 1e8,
  monthly_limit_cents: 1e8,
  total_budget_cents: 1e8,
  require_approval_above_cents: 1000,
  seller_allowlist: [],
  blocked_types: ['plugin'],
  required_rights: { training_allowed: false, redistribution_allowed: false, license_families: [] },
};

/** Gives each seller an organization, which its `seller.yaml` names and which has confirmed that. */
async function linkSellers(db, root) {
  for (let n = 0; n < SELLERS; n++) {
    const seller = `seller-${n}`;
    const orgId = `org_${String(n).padStart(24, '0')}`;
    write(join(root, 'packets', seller), { 'seller.yaml': `display_name: Seller ${n}\naccount_id: ${orgId}\n` });
    await db.insert(organizations).values({ id: orgId, name: 'Seller', type: 'SELLER', createdAt: new Date() });
    await db.insert(sellerLinks).values({ orgId, seller, confirmedAt: new Date() });
  }
  if (git(root, 'status', '--porcelain').stdout === '') return;
  commit(root);
  run([...PACKETRY, 'release'], { cwd: root });
}

/** The token of a buyer's agent, under a policy. The wallet is filled directly. */
async function fundedToken(db, n) {
  const orgId = `org_buyer_${n}`;
  const userId = `usr_${n}`;
  const policyId = `pol_${n}`;
  const createdAt = new Date();
  await db.insert(organizations).values({ id: orgId, name: 'Buyer', type: 'BUYER', createdAt });
  await db
    .insert(users)
    .values({ id: userId, orgId, email: `${n}@example.com`, passwordHash: '', emailVerifiedAt: createdAt, createdAt });
  await db
    .insert(wallets)
    .values({ orgId, balanceCents: 1e8, autoEnabled: false, autoThresholdCents: 0, autoAmountCents: 0 });
  await db.insert(policies).values({ id: policyId, orgId, name: 'Limits', rules: RULES, isDefault: false, createdAt });
  return (await mintApiToken(db, { userId, name: 'Agent', scopes: ['purchase'], policyId, createdAt })).secret;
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

/** The purchases that were judged by a policy, and that pay an organization. */
async function countSales(db) {
  const { rows } = await db.execute(
    `select count(*) from purchases where status = 'COMPLETED' and seller_org_id is not null and policies <> '[]'`,
  );
  return Number(rows[0].count);
}

function pgbenchRate(url) {
  const { stdout } = run(['pgbench', `--client=${CLIENTS}`, `--time=${SECONDS}`, url]);
  return Number(/tps = ([\d.]+)/.exec(stdout)[1]);
}

export async function* measure(folder) {
  const root = releasedRegistry(folder, 100 * SELLERS);
  const { url, drop } = newDatabase();
  const { db, close } = await openPostgres(url);
  let server;
  try {
    await linkSellers(db, root);
    const tokens = [];
    while (tokens.length < BUYERS) tokens.push(await fundedToken(db, tokens.length));
    run(['pgbench', '--initialize', '--quiet', `--scale=${CLIENTS}`, url]);
    server = await serveFunctions(root, { DATABASE_URL: url });

    let round = 0;
    async function ourRound() {
      const before = await countSales(db);
      const script = orders(tokens, 100_000 * round++);
      const rate = answersPerSecond(server.url, script, { folder, clients: CLIENTS, seconds: SECONDS });
      // An order of what is owned already would be answered too, and sooner.
      if ((await countSales(db)) - before < 0.98 * rate * SECONDS) throw new Error('Not every answer was a sale.');
      // The receipts are sent by `jobs`, which must not do so while pgbench runs.
      await db.delete(mails);
      return rate;
    }
    const [ours, baseline] = await inTurns(3, ourRound, () => pgbenchRate(url));
    yield {
      work: `Wallet purchases with a linked seller and a policy, ${CLIENTS} clients`,
      ours,
      against: 'pgbench',
      baseline,
      unit: 'a second',
      least: 0.1,
    };
  } finally {
    await server?.stop();
    await close();
    drop();
  }
}
