import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { IN_HAND } from '../../../functions/money/payments/follow-payments.ts';
import { openEmbedded } from '../../../functions/platform/database/embedded.ts';
import { DAY } from '../../../functions/platform/time.ts';
import { servedClient } from '../../support/api-client.ts';
import { copyDatabase, moveToServers, newDatabase, ON_POSTGRES } from '../../support/backend.ts';
import { BIN, packetry, start, startServer } from '../../support/commands.ts';
import { atEnd } from '../../support/folders.ts';
import { multiplySale } from '../../support/many-sales.ts';
import { StripeStandIn } from '../../support/stripe-stand-in.ts';
import { shopRegistry, TestShop } from '../../support/test-shop.ts';

const SALES = 50_000;
const SHARE = 3750;
const shop = new TestShop();
let seller;

beforeAll(async () => {
  await shop.open({ stripe: true });
  seller = await shop.seller();
  await shop.buy(await shop.buyer(), 'paid');
  await multiplySale(shop.deps.db, SALES, { isDue: false });
});

test.each([
  ['/v1/seller', (data) => data.owed_cents],
  ['/v1/seller/analytics', (data) => data.payouts.owed_cents],
])('the database adds up the 50,000 sales that %s shows as owed', async (path, owedIn) => {
  const queries = vi.spyOn(shop.deps.db.$client, 'query');
  const data = await seller.must(`GET ${path}`);
  const rowsRead = queries.mock.settledResults.flatMap(({ value }) => value.rows).length;
  queries.mockRestore();
  expect(owedIn(data)).toBe(SALES * SHARE);
  expect(rowsRead).toBeGreaterThan(0);
  expect(rowsRead).toBeLessThan(20);
});

test('told to stop with 50,000 payouts due, the jobs finish those in hand, and record them', async () => {
  const { stripe } = shop;
  const stopping = new AbortController();
  stripe.intercept = (name, perform) => {
    if (name === 'POST /v1/transfers' && stripe.all('transfer').length === 10) stopping.abort();
    return perform();
  };
  shop.pass(4 * DAY);
  const { transfers, failures } = await shop.jobs(stopping.signal);
  expect([transfers, failures]).toEqual([stripe.all('transfer').length, 0]);
  expect(transfers - 10).toBeGreaterThanOrEqual(1);
  expect(transfers - 10).toBeLessThanOrEqual(IN_HAND);
  shop.offset = 0;
  expect(await seller.must('GET /v1/seller')).toMatchObject({
    paid_out_cents: transfers * SHARE,
    owed_cents: (SALES - transfers) * SHARE,
  });
});

test('SIGTERM stops `serve` and `jobs` with 50,000 payouts due, and what they sent is in the books', async () => {
  const stripe = await StripeStandIn.start();
  const registry = shopRegistry();
  const folder = join(registry.root, '.packetry/database');
  if (ON_POSTGRES) await moveToServers(registry);
  else copyDatabase(folder);
  await registry.commit().release();
  const options = { cwd: registry.skipBuild().root, env: { ...registry.env, ...stripe.env } };
  await sellOnce(registry, stripe, options);
  const database = await (ON_POSTGRES ? newDatabase(registry.env.DATABASE_URL) : openEmbedded(folder));
  await multiplySale(database.db, SALES, { isDue: true });
  await database.close();

  const sent = () => stripe.all('transfer').length;
  async function jobsUnderWay() {
    const before = sent();
    const jobs = start(process.execPath, [BIN, 'jobs'], options);
    atEnd(() => jobs.child.kill('SIGKILL'));
    await vi.waitFor(() => expect(sent()).toBeGreaterThan(before + 5), { timeout: 60_000 });
    return jobs;
  }
  const alone = await jobsUnderWay();
  alone.child.kill('SIGTERM');
  const { status, stdout } = await alone.ended;
  expect([status, stdout]).toEqual([0, expect.stringContaining(`made ${sent()} transfers`)]);

  // With the built-in database, it is the server that does the work of `jobs`.
  if (!ON_POSTGRES) {
    const server = await startServer(['serve'], options);
    const { ended } = await jobsUnderWay();
    expect((await server.stop('SIGTERM')).status).toBe(0);
    await ended;
  }
  const { data } = JSON.parse((await packetry(['admin', 'books', '--json'], options)).stdout);
  expect(data.balances_cents.cash).toBe(stripe.balance());
  expect(sent()).toBeLessThan(SALES / 10);
}, 300_000);

async function sellOnce(registry, stripe, options) {
  const server = await startServer(['serve'], options);
  const client = servedClient(registry.root, server.url);
  const person = await client.signUp();
  await registry
    .write({ 'packets/acme/seller.yaml': `display_name: Acme\naccount_id: ${person.id}\n` })
    .commit()
    .release();
  stripe.onboard((await person.must('POST /v1/auth/stripe/connect')).stripe_connect_account_id);
  await person.must('POST /v1/seller/confirm', { seller: 'acme' });
  const { data } = await person.order('paid');
  stripe.pay(data.client_secret);
  await person.must(`GET /v1/purchases/${data.id}`);
  await server.stop('SIGTERM');
}
