import contentDisposition from 'content-disposition';
import { compactVerify, createLocalJWKSet } from 'jose';
import { beforeAll, expect, test, vi } from 'vitest';
import { RATE_LIMITS } from '../../../functions/platform/http/rate-limits.ts';
import { NO_FIELDS, PAID, sha256, TABLE, TEMPLATE } from '../../support/packets.ts';
import { FREE, PAID_TABLE, PRICING, TestShop } from '../../support/test-shop.ts';

const shop = new TestShop();
const NAME = 'données 2024 (final).csv';
const bundle = (buyer, { entitlement_id }, query = '') =>
  buyer.call(`GET /v1/entitlements/${entitlement_id}/packet-bundle${query}`);
const entitlement = (buyer, { entitlement_id }) => buyer.must(`GET /v1/entitlements/${entitlement_id}`);

async function publish(slug, version, terms) {
  shop.registry.packet(slug, { ...terms, version }, { 'data.csv': `${TABLE}V,${version}\n` });
  await shop.release();
}

beforeAll(() =>
  shop.open({
    arrange: (registry) =>
      registry
        .packet(
          'named',
          { ...PAID, ...NO_FIELDS, 'assets.0.path': `deep/${NAME}` },
          { 'data.csv': null, [`deep/${NAME}`]: PAID_TABLE },
        )
        .packet(
          'many',
          { ...PAID, ...TEMPLATE },
          Object.fromEntries(Array.from({ length: 104 }, (_, n) => [`part-${n}.txt`, `Part ${n % 2}`])),
        ),
  }),
);

test('a bundle gives links that serve the signed bytes, in part too, under their own name', async () => {
  const buyer = await shop.signUp();
  const purchase = await shop.buy(buyer, 'named');
  const { data, headers } = await bundle(buyer, purchase);
  const signed = JSON.parse(
    Buffer.from(
      (await compactVerify(data.manifest_jws, createLocalJWKSet({ keys: (await shop.registry.catalog()).keys })))
        .payload,
    ),
  );
  expect([data.manifest_sha256, data.asset_count, headers.get('Cache-Control')]).toEqual([
    signed.manifest_sha256,
    1,
    'no-store',
  ]);

  const whole = await shop.download(data.assets[0].url);
  expect(sha256(await whole.text())).toBe(signed.assets[0].content_sha256);
  expect(contentDisposition.parse(whole.headers.get('Content-Disposition')).parameters.filename).toBe(NAME);
  const part = await shop.download(data.assets[0].url, { headers: { Range: 'bytes=5-8' } });
  expect([part.status, await part.text()]).toEqual([206, 'name']);
  expect(await entitlement(buyer, purchase)).toMatchObject({
    access_status: 'ACTIVE',
    download_count: 1,
    delivery_policy: {
      mode: 'RATE_LIMITED',
      lifetime_download_limit: null,
      presigned_url_ttl_seconds: 900,
      max_urls_per_batch: 100,
    },
    rate_limit: { limited: false, retry_after_seconds: null, policy: 'per_org_per_entitlement_delivery_window' },
  });
});

test('a changed or expired link is refused', async () => {
  const buyer = await shop.signUp();
  const purchase = await shop.buy(buyer, 'free');
  const { url } = (await bundle(buyer, purchase)).data.assets[0];
  const [free, paid] = [TABLE, PAID_TABLE].map((table) => sha256(table).slice(7));
  for (const changed of [
    url.replace(free, paid),
    url.replaceAll('data.csv', 'a.exe'),
    url.replace(/expires=/i, '$&1'),
    url.split('?')[0],
  ]) {
    expect([changed === url, (await shop.download(changed)).status]).toEqual([false, 403]);
  }
  shop.pass(-899);
  const old = (await bundle(buyer, purchase)).data.assets[0].url;
  shop.offset = 0;
  await vi.waitFor(async () => expect((await shop.download(old)).status).toBe(403), { timeout: 30_000, interval: 300 });
  expect((await shop.download(url)).status).toBe(200);
});

test('links come 100 to a page', async () => {
  const buyer = await shop.signUp();
  const purchase = await shop.buy(buyer, 'many');
  const pages = [(await bundle(buyer, purchase)).data, (await bundle(buyer, purchase, '?page=2')).data];
  expect(pages.map(({ assets, asset_count }) => [assets.length, asset_count])).toEqual([
    [100, 105],
    [5, 105],
  ]);
  expect(new Set(pages.flatMap(({ assets }) => assets.map(({ url }) => url))).size).toBe(105);
  expect((await bundle(buyer, purchase, '?per_page=101')).status).toBe(400);
});

test('delivery is limited for a while, and says for how long', async () => {
  const buyer = await shop.signUp();
  const purchase = await shop.buy(buyer, 'free');
  const answers = await Promise.all(Array.from({ length: 61 }, () => bundle(buyer, purchase)));
  const refused = answers.filter(({ status }) => status === 429);
  expect(refused).toHaveLength(1);
  expect((await entitlement(buyer, purchase)).rate_limit).toMatchObject({
    limited: true,
    retry_after_seconds: expect.any(Number),
  });
  shop.pass(Number(refused[0].headers.get('Retry-After')));
  expect((await bundle(buyer, purchase)).status).toBe(200);
});

test('later pages are not counted as deliveries, so eight machines can each fetch ten pages', async () => {
  const buyer = await shop.signUp();
  const purchase = await shop.buy(buyer, 'many');
  const statuses = async (length, query) => {
    const answers = await Promise.all(Array.from({ length }, () => bundle(buyer, purchase, query)));
    return answers.map(({ status }) => status);
  };
  const later = '?per_page=1&page=2';
  expect([...(await statuses(8, '?per_page=1')), ...(await statuses(72, later))]).toEqual(Array(80).fill(200));
  const rest = await statuses(RATE_LIMITS.later_pages_per_entitlement.most - 72 + 1, later);
  expect(rest.filter((status) => status !== 200)).toEqual([429]);
});

test('a free entitlement covers what was free to its buyer, and a paid one everything', async () => {
  const [guest, customer] = [await shop.signUp(), await shop.signUp()];
  await publish('growing', '1.0.0', FREE);
  const free = await shop.buy(guest, 'growing');
  await publish('growing', '1.1.0', FREE);
  await publish('growing', '1.2.0', { ...FREE, 'rights_passport.access_mode': 'CONTROLLED_ACCESS' });
  await publish('growing', '1.3.0', { ...FREE, min_buyer_tier: 'VERIFIED' });
  await publish('growing', '2.0.0', PAID);
  expect(await entitlement(guest, free)).toMatchObject({ version: '1.1.0', versions: ['1.1.0', '1.0.0'] });
  const codes = await Promise.all(
    ['1.0.0', '1.2.0', '1.3.0', '2.0.0', '9.0.0'].map(
      async (version) => (await bundle(guest, free, `?version=${version}`)).code,
    ),
  );
  expect(codes).toEqual([undefined, 'ENTITLEMENT_REQUIRED', 'ENTITLEMENT_REQUIRED', 'PAYMENT_REQUIRED', 'NOT_FOUND']);
  expect((await guest.order('growing')).data.status).toBe('PENDING');

  const paid = await shop.buy(customer, 'growing');
  await publish('growing', '3.0.0', FREE);
  expect((await entitlement(customer, paid)).versions).toHaveLength(6);
  expect(
    await (await shop.download((await bundle(customer, paid, '?version=2.0.0')).data.assets[0].url)).text(),
  ).toContain('V,2.0.0');
  expect((await entitlement(guest, free)).versions).toEqual(['3.0.0', '1.1.0', '1.0.0']);
});

test('a free entitlement keeps what was free while it stood, and does not stop its buyer from paying for more', async () => {
  const [early, late] = [await shop.signUp(), await shop.signUp()];
  await publish('shifting', '1.0.0', FREE);
  const free = await shop.buy(early, 'shifting');
  await publish('shifting', '1.1.0', FREE);
  await publish('shifting', '1.1.0', PAID);
  await publish('shifting', '1.2.0', FREE);
  expect((await entitlement(early, free)).versions).toEqual(['1.2.0', '1.1.0', '1.0.0']);
  expect((await entitlement(late, await shop.buy(late, 'shifting'))).versions).toEqual(['1.2.0', '1.0.0']);
  // A pre-release's price is its own, and the stable version stays free.
  await publish('shifting', '2.0.0-beta.1', PAID);
  expect((await early.order('shifting')).data).toMatchObject({ id: free.id, status: 'COMPLETED' });
  await publish('shifting', '2.0.0', PAID);
  expect((await early.order('shifting')).data.status).toBe('PENDING');
});

test('an entitlement outlives a new price and a withdrawal, but not a takedown or a refund', async () => {
  const [guest, buyer] = [await shop.signUp(), await shop.signUp()];
  await publish('fading', '1.0.0', FREE);
  const free = await shop.buy(guest, 'fading');
  await publish('fading', '1.0.0', PAID);
  expect((await bundle(guest, free)).status).toBe(200);
  const paid = await shop.buy(buyer, 'fading');
  await publish('fading', '2.0.0', { ...PAID, status: 'WITHDRAWN', status_reason: 'Old.' });
  expect((await bundle(buyer, paid)).data.version).toBe('2.0.0');

  const takeDown = (takedown) =>
    shop.registry.settings({ ...PRICING, takedowns: [{ name: 'acme/fading', reason: 'Court order.', ...takedown }] }) &&
    shop.release();
  await takeDown({ version: '2.0.0' });
  expect([(await bundle(buyer, paid)).data.version, (await bundle(buyer, paid, '?version=2.0.0')).status]).toEqual([
    '1.0.0',
    404,
  ]);
  await takeDown({});
  expect([(await bundle(buyer, paid)).status, (await entitlement(buyer, paid)).access_status]).toEqual([
    410,
    'TAKEN_DOWN',
  ]);
  await shop.admin('refund', paid.id);
  expect([(await bundle(buyer, paid)).code, (await entitlement(buyer, paid)).access_status]).toEqual([
    'ENTITLEMENT_REQUIRED',
    'REVOKED',
  ]);
});
