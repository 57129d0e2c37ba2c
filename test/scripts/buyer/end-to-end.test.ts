import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { beforeAll, expect, test, vi } from 'vitest';
import { servedClient } from '../../support/api-client.ts';
import { copyDatabase } from '../../support/backend.ts';
import { Buyer, StaticShop } from '../../support/buyer.ts';
import { startServer } from '../../support/commands.ts';
import { PAID, SKILL_TEXT, sha256 } from '../../support/packets.ts';
import { FREE } from '../../support/test-shop.ts';

const RECIPE = 'The secret recipe.\n'.repeat(50_000);
const registry = new StaticShop();
const paidSkill = (version) =>
  registry.extension(
    'cook',
    { ...PAID, version, title: 'Cooking' },
    { 'SKILL.md': SKILL_TEXT, 'recipe.txt': RECIPE, 'version.txt': version },
  );
let url;
let api;

/** Releases, and builds the documents for the running server. */
async function publish() {
  await registry.publish();
  registry.skipBuild();
}

async function customer() {
  const person = await api.signUp();
  const buyer = new Buyer(url, { '.claude/': '' });
  buyer.env.PACKETRY_TOKEN = (await api.tokenFor(person, ['read', 'purchase', 'download'])).token;
  return { person, buyer };
}

beforeAll(async () => {
  const parts = Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`part-${n}.txt`, `Part ${n}`]));
  paidSkill('1.0.0')
    .packet('codes')
    .extension('members', FREE, { 'SKILL.md': SKILL_TEXT, ...parts })
    .extension('gated', { ...FREE, 'rights_passport.access_mode': 'CONTROLLED_ACCESS' });
  registry.site = join(registry.root, 'dist');
  registry.skipBuild();
  await publish();
  copyDatabase(join(registry.root, '.packetry/database'));
  ({ url } = await startServer(['serve'], { cwd: registry.root }));
  api = servedClient(registry.root, url);
});

test('search, install --auto-buy, update by channel, verify and uninstall', async () => {
  const { person, buyer } = await customer();
  expect(await buyer.json('search', 'cooking', '--type', 'skill', '--target', 'cursor')).toMatchObject({
    status: 0,
    command: 'search',
    data: { listings: [{ name: 'acme/cook', price_cents: 500 }] },
  });
  expect((await buyer.json('search', '--free', '--sort', 'price_asc')).data.pagination.total).toBe(3);

  expect(await buyer.json('install', 'acme/cook')).toMatchObject({ status: 1, error: { code: 'PAYMENT_REQUIRED' } });
  expect(await buyer.json('install', 'acme/cook', '--auto-buy', '--max-price', '500')).toMatchObject({
    status: 2,
    ok: false,
    data: { approval_url: `${url}/buyer/checkout/acme--cook/` },
  });
  expect([buyer.files(), (await person.must('GET /v1/purchases')).purchases]).toEqual([{}, []]);

  expect(await buyer.json('install', 'acme/cook', '--auto-buy', '--max-price', '544')).toMatchObject({
    status: 0,
    data: {
      name: 'acme/cook',
      version: '1.0.0',
      target: 'claude-code',
      install_path: '.claude/skills/cook',
      files: 3,
      purchase: { amount_cents: 544, sandbox: true },
    },
  });
  expect(buyer.read('.claude/skills/cook/recipe.txt')).toBe(RECIPE);
  expect((await buyer.json('buy', 'acme/cook', '--auto')).data).toMatchObject({
    status: 'already_owned',
    amount_cents: 0,
  });

  paidSkill('1.1.0').commit();
  paidSkill('2.0.0');
  await publish();
  expect((await buyer.json('update')).data).toMatchObject({
    updated: [{ from: '1.0.0', to: '1.1.0' }],
    skipped: [{ version: '2.0.0' }],
  });
  expect((await buyer.json('update', 'acme/cook', '--channel', 'major')).data.updated).toMatchObject([{ to: '2.0.0' }]);
  expect((await buyer.json('ls')).data).toMatchObject({
    count: 1,
    packets: [{ version: '2.0.0', update_channel: 'minor' }],
  });

  buyer.write({ '.claude/skills/cook/recipe.txt': 'Tampered.' });
  expect(await buyer.start('verify').ended).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('changed: .claude/skills/cook/recipe.txt'),
  });
  expect((await buyer.json('uninstall', 'acme/cook')).status).toBe(1);
  expect((await buyer.json('uninstall', 'acme/cook', '--force')).data.removed_path).toBe('.claude/skills/cook');
  expect((await person.must('GET /v1/purchases')).purchases).toMatchObject([{ status: 'COMPLETED' }]);
});

test("--auto pays from the wallet within the token's policy, and exits 2 until a person approves more", async () => {
  const { person, buyer } = await customer();
  const { id } = await person.must('POST /v1/wallet/top-up', { amount_cents: 500 });
  await person.must(`POST /v1/sandbox/top-ups/${id}/pay`);
  buyer.env.PACKETRY_TOKEN = (await api.agentFor(person, { max_per_purchase_cents: 499 })).token;
  const { status, data } = await buyer.json('install', 'acme/cook', '--auto-buy');
  expect([status, data.approval_url, buyer.files()]).toEqual([
    2,
    `${url}/account/approval/?id=${data.approval_id}`,
    {},
  ]);
  await person.must(`POST /v1/approvals/${data.approval_id}/approve`);
  expect((await buyer.run('buy', 'acme/cook', { auto: true })).text).toContain(
    'Bought acme/cook for $5.00 from the wallet',
  );
  expect((await person.must('GET /v1/wallet')).balance_cents).toBe(0);
});

test('without --auto a person pays, and then the packet can be had as a ZIP too', async () => {
  const { person, buyer } = await customer();
  const { status, data } = await buyer.json('buy', 'acme/cook');
  expect([status, (await buyer.json('buy', 'acme/cook')).data.purchase_id]).toEqual([2, data.purchase_id]);
  const { entitlement_id } = await person.must(`POST /v1/sandbox/purchases/${data.purchase_id}/pay`);
  expect((await buyer.json('install', 'acme/cook')).status).toBe(0);
  const { archives } = await person.must(`GET /v1/entitlements/${entitlement_id}/packet-bundle`);
  expect(
    Buffer.from(
      unzipSync(new Uint8Array(await (await fetch(archives.zip.url)).arrayBuffer()))['recipe.txt'],
    ).toString(),
  ).toBe(RECIPE);
});

test('what is free but needs an account is got unasked, and what is gated waits for the seller', async () => {
  const { buyer } = await customer();
  expect((await new Buyer(url).json('install', 'acme/members')).error).toMatchObject({
    code: 'UNAUTHORIZED',
    recovery_suggestion: expect.stringContaining('packetry auth'),
  });
  expect((await buyer.json('install', 'acme/members')).data).toMatchObject({
    files: 121,
    purchase: { amount_cents: 0 },
  });
  expect(await buyer.json('install', 'acme/gated', '--use', 'Research.')).toMatchObject({
    status: 2,
    error: { message: expect.stringContaining('must consent') },
  });
});

test('a paid download that was cut halfway is finished, and one that was tampered with in the store is refused', async () => {
  const { buyer } = await customer();
  const hex = sha256(RECIPE).slice(7);
  const stored = join(registry.root, '.packetry/store/assets', hex);
  // With its first half spoiled in the store, only a download that goes on from the middle can succeed.
  writeFileSync(stored, RECIPE.replace('secret', 'public'));
  expect((await buyer.json('install', 'acme/cook', '--auto-buy')).error.code).toBe('HASH_MISMATCH');
  expect(buyer.files()).toEqual({});
  buyer.write({ [`.packetry-work/part-${hex}`]: RECIPE.slice(0, RECIPE.length / 2) });
  expect((await buyer.json('install', 'acme/cook')).status).toBe(0);
  expect(buyer.read('.claude/skills/cook/recipe.txt')).toBe(RECIPE);
  writeFileSync(stored, RECIPE);
});

test('auth stores a token for one registry, for the user alone, and logging out revokes it', async () => {
  const [person, buyer] = [await api.signUp(), new Buyer()];
  expect((await buyer.json('auth', '--status', '--registry', url)).data.authenticated).toBe(false);
  const login = buyer.start('auth', '--registry', `${url}/`, '--json');
  await person.must('POST /v1/auth/device/approve', {
    user_code: await vi.waitFor(() => /code=(\S+)/.exec(login.output.stderr)[1], 30_000),
  });
  expect(JSON.parse((await login.ended).stdout).data).toEqual({ authenticated: true, registry: url });

  const file = join(buyer.home, '.config/packetry/credentials.json');
  const { token } = JSON.parse(readFileSync(file, 'utf8')).registries[url];
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect((await buyer.json('auth', '--status')).data.authenticated).toBe(true);
  expect((await buyer.json('auth', '--logout')).data.logged_out).toBe(true);
  expect([
    (await api.as(token).call('GET /v1/auth/tokens')).status,
    readFileSync(file, 'utf8').includes(token),
  ]).toEqual([401, false]);
});

test('a token goes to no other registry: not one that a lock file or a flag names, nor by a redirect', async () => {
  const { buyer } = await customer();
  await buyer.json('install', 'acme/members');
  // The same documents and key at another address, which claims to have accounts and sends every call elsewhere.
  registry.requests.length = 0;
  registry.intercept = ({ url: path }, response) => {
    if (path.includes('capabilities'))
      return response.end(JSON.stringify({ ok: true, data: { deployment: { functions: true, sandbox: true } } }));
    return path.startsWith('/v1/entitlements') && response.writeHead(307, { Location: '/elsewhere' }).end();
  };
  buyer.write({
    '.claude/skills': null,
    'packetry.lock.json': buyer.read('packetry.lock.json').replaceAll(url, registry.url),
  });
  expect((await buyer.json('buy', 'acme/members', '--registry', registry.url)).error.code).toBe('UNAUTHORIZED');
  buyer.env.PACKETRY_URL = undefined;
  expect((await buyer.json('install')).error.code).toBe('UNAUTHORIZED');
  expect(registry.requests.filter(({ headers }) => headers.authorization)).toEqual([]);

  expect((await buyer.json('install', '--registry', registry.url)).error.message).toContain('answered 307');
  expect(registry.requests.map((request) => request.url)).not.toContain('/elsewhere');
  expect((await buyer.json('install', '--registry', url)).status).toBe(0);
});
