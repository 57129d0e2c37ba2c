import { is, Table } from 'drizzle-orm';
import { decodeJwt, SignJWT, UnsecuredJWT } from 'jose';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import * as approvalTables from '../../../functions/buying/schema/approvals.ts';
import * as purchaseTables from '../../../functions/buying/schema/purchases.ts';
import * as accountTables from '../../../functions/identity/schema/accounts.ts';
import * as bookTables from '../../../functions/money/schema/books.ts';
import * as paymentTables from '../../../functions/money/schema/payments.ts';
import * as payoutTables from '../../../functions/money/schema/payouts.ts';
import * as walletTables from '../../../functions/money/schema/wallets.ts';
import * as platformTables from '../../../functions/platform/schema/platform.ts';
import { DAY, HOUR } from '../../../functions/platform/time.ts';
import * as sellingTables from '../../../functions/selling/schema/selling.ts';
import * as webhookTables from '../../../functions/webhooks/schema/webhooks.ts';
import { PASSWORD } from '../../support/api-client.ts';
import { TestShop } from '../../support/test-shop.ts';

const schema = {
  ...accountTables,
  ...approvalTables,
  ...bookTables,
  ...paymentTables,
  ...payoutTables,
  ...walletTables,
  ...platformTables,
  ...purchaseTables,
  ...sellingTables,
  ...webhookTables,
};
const shop = new TestShop();
const stranger = shop.as();
const login = (email, password = PASSWORD) => stranger.call('POST /v1/auth/login', { email, password });
const mailsTo = (email) => shop.mails.filter(({ to }) => to === email);
const eventually = (check) => vi.waitFor(check, { timeout: 30_000 });

/** Everything in the database, as text. */
async function stored() {
  const tables = Object.values(schema).filter((value) => is(value, Table));
  return JSON.stringify(await Promise.all(tables.map((table) => shop.deps.db.select().from(table))));
}

beforeAll(() => shop.open());

describe('registering', () => {
  test('an account waits for its address to be verified, and says how', async () => {
    const body = { name: ' Example Lab ', email: ' Alex@Example.com ', password: PASSWORD, type: 'BOTH' };
    const registered = await stranger.call('POST /v1/auth/register', body);
    expect([registered.status, registered.data]).toMatchObject([
      201,
      {
        org_name: 'Example Lab',
        status: 'PENDING_VERIFICATION',
        email: 'alex@example.com',
        email_masked: 'a***x@example.com',
      },
    ]);

    const { data } = await login('ALEX@example.com');
    const { exp, iat } = decodeJwt(data.token);
    expect([exp - iat, data.email_verified]).toEqual([DAY, false]);
    const person = shop.as(data.token);
    const { error } = await person.order('free');
    expect([error.code, error.next_actions.map(({ url }) => url)]).toEqual([
      'EMAIL_VERIFICATION_REQUIRED',
      ['/v1/auth/me/resend-verification', '/v1/auth/change-email', '/account/verify-email/'],
    ]);

    const token = shop.mailed('alex@example.com');
    await stranger.must('POST /v1/auth/verify-email', { token });
    expect(await person.must('GET /v1/auth/me')).toMatchObject({
      status: 'ACTIVE',
      email_verified: true,
      verification_tier: 'REGISTERED',
    });
    expect((await stranger.call('POST /v1/auth/verify-email', { token })).code).toBe('TOKEN_INVALID');
    expect((await stranger.call('POST /v1/auth/register', body)).code).toBe('EMAIL_IN_USE');
  });

  test('of racing registrations of one address, one succeeds, and the others leave nothing', async () => {
    const before = await shop.deps.db.$count(schema.organizations);
    const register = () =>
      stranger.call('POST /v1/auth/register', { name: 'x', email: 'race@example.com', password: PASSWORD });
    expect((await Promise.all([register(), register(), register()])).map(({ status }) => status).sort()).toEqual([
      201, 409, 409,
    ]);
    expect(await shop.deps.db.$count(schema.organizations)).toBe(before + 1);
  });

  test('a link lasts a day, and is for its purpose alone', async () => {
    const token = shop.mailed((await shop.signUp({ verify: false })).email);
    expect((await stranger.call('POST /v1/auth/reset-password', { token, password: 'another passphrase' })).code).toBe(
      'TOKEN_INVALID',
    );
    shop.pass(DAY + 1);
    expect((await stranger.call('POST /v1/auth/verify-email', { token })).code).toBe('TOKEN_INVALID');
  });

  test('resending has a cooldown, and reports a mail server that is down, whose mail `jobs` sends later', async () => {
    const person = await shop.signUp({ verify: false });
    const resend = () => person.call('POST /v1/auth/me/resend-verification');
    expect((await resend()).data.cooldown_seconds).toBe(60);
    const again = await resend();
    expect([again.status, Number(again.headers.get('Retry-After')) <= 60]).toEqual([429, true]);

    shop.pass(61);
    shop.mailServerIsDown = true;
    expect(await resend()).toMatchObject({ status: 502, code: 'EMAIL_SEND_FAILED' });
    shop.mailServerIsDown = false;
    expect(shop.faults.splice(0)).toEqual(['mail_failed']);
    shop.pass(61);
    await Promise.all([shop.jobs(), shop.jobs()]);
    expect(mailsTo(person.email)).toHaveLength(3);
    await stranger.must('POST /v1/auth/verify-email', { token: shop.mailed(person.email) });
    expect((await resend()).code).toBe('EMAIL_ALREADY_VERIFIED');
  });

  test('an address can be corrected until it is verified, which ends the old link', async () => {
    const [person, other] = [await shop.signUp({ verify: false }), await shop.signUp()];
    const old = shop.mailed(person.email);
    const change = async (new_email, current_password = PASSWORD) =>
      (await person.call('POST /v1/auth/change-email', { new_email, current_password })).code;
    expect(await change('new@example.com', 'wrong')).toBe('INVALID_CREDENTIALS');
    expect(await change(person.email.toUpperCase())).toBe('EMAIL_UNCHANGED');
    expect(await change(other.email)).toBe('EMAIL_IN_USE');
    expect(await change('new@example.com')).toBeUndefined();
    expect((await stranger.call('POST /v1/auth/verify-email', { token: old })).code).toBe('TOKEN_INVALID');
    await stranger.must('POST /v1/auth/verify-email', { token: shop.mailed('new@example.com') });
    expect(await change('newer@example.com')).toBe('EMAIL_ALREADY_VERIFIED');
  });
});

describe('input', () => {
  const good = { name: 'x', email: 'input@example.com', password: PASSWORD };
  test.each([
    [{}, 'name: It is required. email: It is required. password: It is required.'],
    [{ ...good, pasword: 'x' }, 'pasword: There is no such field. Did you mean password?'],
    [
      { ...good, password: 'short', type: 'buyer' },
      'password: Write at least 8 characters. type: Write one of BUYER, SELLER, BOTH.',
    ],
    [{ ...good, name: 'a\0b' }, 'name: Remove the control characters.'],
    [{ ...good, name: 7 }, 'name: Give text.'],
    [{ ...good, email: 'a@example.com\r\nBcc: b@example.com' }, 'email: Write an address like name@example.com.'],
    ['name=x&email=y', 'Send one like {"name": "value"}, with double quotes, and no comment or trailing comma.'],
    [Buffer.from('{"name": "Caf\xe9"}', 'latin1'), 'Encode it as UTF-8.'],
  ])('%j is refused with its fix', async (body, fix) => {
    expect((await stranger.call('POST /v1/auth/register', body)).error).toMatchObject({
      code: 'VALIDATION_ERROR',
      recovery_suggestion: fix,
    });
  });

  test('a body with a byte-order mark or in UTF-16 is read, and an accent matches however it is composed', async () => {
    const text = (form) =>
      `\ufeff${JSON.stringify({ email: good.email, password: 'très long mot'.normalize(form) })}\r\n`;
    await stranger.must('POST /v1/auth/register', { ...good, password: 'très long mot' });
    for (const body of [Buffer.from(text('NFD')), Buffer.from(text('NFC'), 'utf16le')])
      expect((await stranger.call('POST /v1/auth/login', body)).status).toBe(200);
  });

  test('a large body is refused', async () => {
    expect((await stranger.call('POST /v1/auth/login', { email: 'x'.repeat(70_000) })).status).toBe(413);
  });
});

describe('a stranger', () => {
  test('gets the same answers for a known and an unknown address, to the limit and beyond', async () => {
    const { email } = await shop.signUp({ verify: false });
    const answers = (address) =>
      Promise.all([
        login(address, 'wrong').then(({ status, error }) => [status, error]),
        ...['resend-verification', 'forgot-password'].map(async (route) => {
          const all = await Promise.all(
            [1, 2, 3, 4].map(() => stranger.call(`POST /v1/auth/${route}`, { email: address })),
          );
          return all.map(({ status, data }) => `${status} ${data?.message}`).sort();
        }),
      ]);
    const [known, unknown] = await Promise.all([answers(email), answers('nobody@example.com')]);
    expect(known).toEqual(unknown);
    expect(known[2].map((answer) => answer.slice(0, 3))).toEqual(['200', '200', '200', '429']);
    await eventually(() => expect([mailsTo(email).length, mailsTo('nobody@example.com').length]).toEqual([7, 0]));
  });

  test('who guesses is stopped, and the owner is not', async () => {
    const { email } = await shop.signUp();
    const guesses = await Promise.all(Array.from({ length: 12 }, (_, n) => login(email, `guess ${n}`)));
    expect(guesses.filter(({ status }) => status === 429)).toHaveLength(2);
    expect((await login(email)).status).toBe(429);
    shop.address = '192.0.2.2';
    expect((await login(email)).status).toBe(200);
  });

  test('cannot forge a login, and a real one lasts a day', async () => {
    const person = await shop.signUp();
    const claims = decodeJwt(person.token);
    const forged = [
      new UnsecuredJWT(claims).encode(),
      await new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.alloc(32)),
    ];
    for (const token of forged) expect((await shop.as(token).call('GET /v1/auth/me')).status).toBe(401);
    shop.pass(DAY + 1);
    expect((await person.call('GET /v1/auth/me')).status).toBe(401);
  });
});

test('a reset ends every login and token, and its link works once, within an hour', async () => {
  const person = await shop.signUp();
  const agent = await shop.tokenFor(person, ['read']);
  const ask = async (mails) => {
    await stranger.must('POST /v1/auth/forgot-password', { email: person.email });
    await eventually(() => expect(mailsTo(person.email)).toHaveLength(mails));
    const token = shop.mailed(person.email);
    return () => stranger.call('POST /v1/auth/reset-password', { token, password: 'another passphrase' });
  };
  const late = await ask(2);
  shop.pass(HOUR + 1);
  expect((await late()).code).toBe('TOKEN_INVALID');
  const reset = await ask(3);
  expect((await Promise.all([reset(), reset()])).map(({ status }) => status).sort()).toEqual([200, 400]);
  for (const caller of [person, agent]) expect((await caller.call('GET /v1/purchases')).status).toBe(401);
  expect([(await login(person.email)).status, (await login(person.email, 'another passphrase')).status]).toEqual([
    401, 200,
  ]);
});

describe('API tokens', () => {
  test('cannot be made by a request that began before its login ended', async () => {
    const person = await shop.signUp();
    const body = new ReadableStream(
      {
        async pull(controller) {
          await person.must('POST /v1/auth/token/revoke');
          controller.enqueue(Buffer.from('{"name": "Late", "scopes": ["read"]}'));
          controller.close();
        },
      },
      { highWaterMark: 0 },
    );
    const response = await shop.send('/v1/auth/tokens', {
      method: 'POST',
      headers: { Authorization: `Bearer ${person.token}` },
      body,
      duplex: 'half',
    });
    expect(response.status).toBe(401);
  });

  test('are listed without their secret, and revoked by their owner or themselves', async () => {
    const person = await shop.signUp();
    const [first, second] = [
      await shop.tokenFor(person, ['download', 'read', 'read']),
      await shop.tokenFor(person, ['read']),
    ];
    expect((await first.must('GET /v1/auth/tokens')).tokens).toMatchObject([
      { id: first.tokenId, scopes: ['read', 'download'] },
    ]);
    expect((await person.must('GET /v1/auth/tokens')).tokens.map(({ last_used_at }) => last_used_at)).toEqual([
      null,
      expect.any(String),
    ]);
    await person.must(`DELETE /v1/auth/tokens/${first.tokenId}`);
    await second.must('POST /v1/auth/token/revoke');
    expect((await person.must('GET /v1/auth/tokens')).pagination.total).toBe(0);
    await person.must('POST /v1/auth/token/revoke');
    for (const caller of [first, second, person]) expect((await caller.call('GET /v1/purchases')).status).toBe(401);
  });

  test('a device gets one, once, when a person approves', async () => {
    const person = await shop.signUp();
    const { device_code, user_code, verification_uri_complete } = await stranger.must('POST /v1/auth/device/start', {
      name: 'Laptop',
    });
    const poll = () => stranger.must('POST /v1/auth/device/poll', { device_code });
    expect(verification_uri_complete).toMatch(/\/device\/\?code=[A-Z]{4}-[A-Z]{4}$/);
    expect(await poll()).toEqual({ status: 'authorization_pending' });

    const agent = await shop.tokenFor(person, ['read', 'purchase', 'download', 'sell']);
    expect((await agent.call('POST /v1/auth/device/approve', { user_code })).code).toBe('LOGIN_REQUIRED');
    expect(await person.must(`GET /v1/auth/device/requests/${user_code}`)).toEqual({
      user_code,
      name: 'Laptop',
      scopes: ['read', 'purchase', 'download'],
    });
    await person.must('POST /v1/auth/device/approve', { user_code: user_code.toLowerCase().replace('-', ' ') });
    expect((await (await shop.signUp()).call('POST /v1/auth/device/approve', { user_code })).status).toBe(404);

    const polls = await Promise.all([poll(), poll()]);
    expect(polls.map(({ status }) => status).sort()).toEqual(['approved', 'expired']);
    const device = shop.as(polls.find(({ token }) => token).token);
    expect((await device.order('free')).status).toBe(201);
    shop.pass(365 * DAY + 1);
    expect((await device.order('free')).status).toBe(401);
  });

  test('a device can be denied, and its code expires', async () => {
    const person = await shop.signUp();
    const [denied, late] = [
      await stranger.must('POST /v1/auth/device/start'),
      await stranger.must('POST /v1/auth/device/start'),
    ];
    const poll = ({ device_code }) => stranger.must('POST /v1/auth/device/poll', { device_code });
    await person.must('POST /v1/auth/device/deny', { user_code: denied.user_code });
    expect(await poll(denied)).toEqual({ status: 'denied' });
    shop.pass(901);
    expect((await person.call('POST /v1/auth/device/approve', { user_code: late.user_code })).status).toBe(404);
    expect(await poll(late)).toEqual({ status: 'expired' });
  });
});

test('no password or token is in the database or the log', async () => {
  const waiting = await shop.signUp({ verify: false });
  const agent = await shop.tokenFor(await shop.signUp(), ['read']);
  await agent.must('GET /v1/purchases');
  const { device_code } = await stranger.must('POST /v1/auth/device/start');
  const everything = (await stored()) + JSON.stringify(shop.logged);
  expect(everything).toContain('$argon2id$v=19$m=19456,t=2,p=1$');
  for (const secret of [PASSWORD, shop.mailed(waiting.email), waiting.token, agent.token, device_code])
    expect(everything).not.toContain(secret);
  expect(JSON.stringify(shop.logged)).not.toContain('@example.com');
});

test('a suspension takes effect at once, and can be neither dodged nor deleted', async () => {
  const person = await shop.signUp();
  const agent = await shop.tokenFor(person, ['purchase']);
  const pending = (await agent.order('paid')).data;
  await shop.admin('suspend', person.email.toUpperCase());
  expect((await person.must('GET /v1/auth/me')).status).toBe('SUSPENDED');
  expect((await agent.order('free')).code).toBe('ORG_NOT_ACTIVE');
  expect((await person.call('POST /v1/auth/delete-account', { current_password: PASSWORD })).code).toBe(
    'ORG_NOT_ACTIVE',
  );
  await shop.admin('reinstate', person.id);
  expect((await agent.order('free')).status).toBe(201);
  expect((await person.must(`GET /v1/purchases/${pending.id}`)).status).toBe('CANCELED');
});

test('a type can be changed, and a new name loses the tier that the old one was given', async () => {
  const person = await shop.signUp({ type: 'SELLER' });
  await shop.admin('tier', person.id, 'verified');
  expect((await person.order('free')).code).toBe('ORG_TYPE_FORBIDDEN');
  expect(await person.must('PATCH /v1/auth/me', { type: 'BUYER' })).toMatchObject({
    type: 'BUYER',
    verification_tier: 'VERIFIED',
  });
  expect((await person.call('GET /v1/seller')).code).toBe('ORG_TYPE_FORBIDDEN');
  expect((await person.must('PATCH /v1/auth/me', { name: 'A Famous Lab' })).verification_tier).toBe('REGISTERED');
});

test('deleting an account removes the person and keeps the books', async () => {
  const person = await shop.signUp();
  await person.must('PATCH /v1/auth/me', { name: 'Leaving Ltd' });
  const agent = await shop.tokenFor(person, ['read']);
  const { id } = (await person.order('paid', { declared_use: 'A private plan.' })).data;
  await person.must(`POST /v1/sandbox/purchases/${id}/pay`);
  const books = await shop.books();

  expect((await person.call('POST /v1/auth/delete-account', { current_password: 'wrong' })).status).toBe(401);
  await person.must('POST /v1/auth/delete-account', { current_password: PASSWORD });
  for (const caller of [person, agent]) expect((await caller.call('GET /v1/purchases')).status).toBe(401);
  expect(await stored()).not.toMatch(new RegExp(`${person.email}|Leaving Ltd|A private plan`));
  expect([await shop.books(), books.cash]).toEqual([books, 5175]);
  expect((await shop.admin('refund', id)).purchase.status).toBe('REFUNDED');
  await stranger.must('POST /v1/auth/register', { name: 'Back', email: person.email, password: PASSWORD });
});
