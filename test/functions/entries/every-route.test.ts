import { validate } from '@readme/openapi-parser';
import { beforeAll, describe, expect, test } from 'vitest';
import { SCOPES } from '../../../registry/formats/api/words.ts';
import { accepted, declared, selling } from '../../support/api-seller.ts';
import { SKILL, SKILL_TEXT } from '../../support/packets.ts';
import { FREE, TestShop } from '../../support/test-shop.ts';

/** Any other function must ask for a token. */
const OPEN = [
  'callMcp',
  'downloadFile',
  'downloadLargeFile',
  'followSignedLink',
  'followUploadLink',
  'forgotPassword',
  'getHealth',
  'getStripePublishableKey',
  'login',
  'pollDeviceLogin',
  'register',
  'resendVerification',
  'resetPassword',
  'searchListings',
  'startDeviceLogin',
  'verifyEmail',
];

describe.each([
  ['the sandbox', false],
  ['Stripe', true],
])('with %s', (_, stripe) => {
  const shop = new TestShop();
  let operations;
  let guarded;
  let owner;
  let ids;

  const requestOf = ({ method, path }) =>
    `${method} ${path.replace('{tarball}', '1.0.0.tgz').replace(/\{\w+\}/, Object.entries(ids).find(([part]) => path.includes(part))?.[1])}`;

  beforeAll(async () => {
    await shop.open({
      stripe,
      arrange: (registry) =>
        registry
          .packet('gated', { ...FREE, 'rights_passport.access_mode': 'CONTROLLED_ACCESS' })
          .packet('tool', { ...FREE, ...SKILL }, { 'SKILL.md': SKILL_TEXT }),
    });
    owner = await shop.seller();
    const bought = await shop.buy(owner, 'paid');
    await shop.buy(owner, 'tool');
    const seller = selling(owner, shop.download.bind(shop));
    const agent = await shop.agentFor(owner, { blocked_types: ['dataset'] });
    ids = {
      policies: (await owner.must('POST /v1/policies', { name: 'Unused' })).id,
      approvals: (await agent.order('free')).error.details.approval_id,
      'top-ups': (await shop.topUp(owner, 500)).id,
      webhooks: (await owner.must('POST /v1/webhooks', { url: 'https://hooks.example.com' })).id,
      submissions: (await seller.submit('acme/new')).submission_id,
      'upload-sessions': (await seller.open('acme/next')).session_id,
      'access-requests': (await owner.order('gated')).data.id,
      purchases: bought.id,
      entitlements: bought.entitlement_id,
      tokens: (await shop.tokenFor(owner, ['read'])).tokenId,
      device: 'BCDF-GHJK',
      npm: 'acme--tool',
    };
    operations = Object.entries(shop.document.paths)
      .flatMap(([path, methods]) =>
        Object.entries(methods).map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
      )
      .filter(({ tags }) => !tags.includes('Static'));
    guarded = operations.filter(({ security }) => security);
  });

  test('the document is valid, and lists exactly the routes that are served', async () => {
    expect(await validate(structuredClone(shop.document))).toMatchObject({ valid: true, warnings: [] });
    const served = shop.app.routes
      .filter(({ method }) => method !== 'ALL')
      .map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, '{$1}')}`);
    expect(new Set(served)).toEqual(
      new Set([
        'GET /openapi.json',
        'GET /llms.txt',
        'GET /v1/meta/capabilities',
        'GET /v1/meta/capabilities.json',
        ...operations.map(({ method, path }) => `${method} ${path}`),
      ]),
    );
    expect(
      operations
        .filter(({ security }) => !security)
        .map(({ operationId }) => operationId)
        .sort(),
    ).toEqual([...OPEN, ...(stripe ? ['receiveStripeEvent'] : [])].sort());
  });

  test('with no token or a made-up one, each guarded route is 401', async () => {
    for (const operation of guarded) {
      for (const token of [undefined, 'pktry_0', 'a.b.c']) {
        const { status, headers } = await shop.call(requestOf(operation), { token });
        expect([status, headers.get('WWW-Authenticate')], operation.operationId).toEqual([401, 'Bearer']);
      }
    }
  });

  test('a token with every scope but the right one is 403, and with that one alone is let in', async () => {
    for (const operation of guarded) {
      const needed = operation.security[1]?.token;
      if (needed?.length === 0) continue;
      const wrong = await shop.tokenFor(
        owner,
        SCOPES.filter((scope) => scope !== needed?.[0]),
      );
      expect((await wrong.call(requestOf(operation))).code, operation.operationId).toBe(
        needed ? 'INSUFFICIENT_SCOPE' : 'LOGIN_REQUIRED',
      );
      if (needed && operation.method === 'GET') await (await shop.tokenFor(owner, needed)).must(requestOf(operation));
    }
  });

  test('another organization finds none of our ids, by asking for them or in a list', async () => {
    const other = await shop.signUp();
    // A listing's id is public, and a change to another's is refused as that.
    const byId = guarded.filter(({ path }) => path.includes('{id}') && !path.includes('/listings/'));
    const call = (person, { method, path }, id) =>
      person.call(
        id ? `${method} ${path.replace('{id}', id)}` : requestOf({ method, path }),
        path.endsWith('/assets') ? declared('a.txt', 'a') : undefined,
      );
    expect((await other.call('PATCH /v1/seller/listings/acme--paid', accepted({ price_cents: 0 }))).code).toBe(
      'SELLER_FORBIDDEN',
    );
    expect(byId).toHaveLength(stripe ? 22 : 24);
    for (const operation of byId) {
      const unknown = await call(other, operation, 'unknown');
      expect(await call(other, operation), operation.operationId).toMatchObject({
        status: 404,
        error: unknown.error,
      });
      expect((await call(other, operation, '%00')).status).toBe(404);
    }
    for (const { path } of guarded.filter(({ method, path }) => method === 'GET' && !path.includes('{')))
      expect(JSON.stringify(await other.must(`GET ${path}`))).not.toMatch(
        new RegExp([owner.id, ...Object.values(ids)].join('|')),
      );
    for (const operation of byId.toSorted((a, b) => (a.method === 'DELETE') - (b.method === 'DELETE')))
      expect((await call(owner, operation)).status, operation.operationId).not.toBe(404);
  });

  test('a suspended organization can only see to its own account', async () => {
    const person = await shop.signUp();
    await shop.admin('suspend', person.id);
    for (const operation of guarded.filter(({ path }) => !path.startsWith('/v1/auth/')))
      expect((await person.call(requestOf(operation))).code, operation.operationId).toBe('ORG_NOT_ACTIVE');
  });

  test('a wrong method is told the right ones', async () => {
    const response = await shop.send('/v1/auth/me', { method: 'PUT' });
    expect([response.status, response.headers.get('Allow')]).toEqual([405, 'GET, PATCH']);
  });

  test('each request is logged under the id that its caller is told', async () => {
    const { headers } = await owner.call(`GET /v1/purchases/${ids.purchases}`);
    expect(shop.logged.at(-1)).toMatchObject({
      request_id: headers.get('X-Request-Id'),
      method: 'GET',
      route: '/v1/purchases/{id}',
      status: 200,
      org_id: owner.id,
    });
  });
});
