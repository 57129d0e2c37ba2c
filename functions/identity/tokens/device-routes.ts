import { randomInt } from 'node:crypto';
import { and, eq, gt, type SQL } from 'drizzle-orm';
import * as z from 'zod';
import { digestOf } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { type DeviceRequestView, deviceRequestSchema } from '../../../registry/formats/api/account-views.ts';
import { SCOPES } from '../../../registry/formats/api/words.ts';
import type { DatabaseDeps } from '../../platform/database/database.ts';
import { publicRoute } from '../../platform/http/api-route.ts';
import { NO_INPUT, typedText } from '../../platform/http/input.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { newSecret } from '../../platform/ids.ts';
import { after, DAY, MINUTE } from '../../platform/time.ts';
import type { AccountDeps } from '../accounts/account.ts';
import type { Caller } from '../callers/access.ts';
import { accountRoute } from '../callers/account-route.ts';
import { mintApiToken, requireRoomForToken, scopesSchema, tokenNameSchema } from '../callers/api-tokens.ts';
import { whileLoggedIn } from '../callers/authenticate.ts';
import { deviceCodes } from '../schema/accounts.ts';
import { chosenPolicy, policyIdSchema } from './token-policy.ts';

const CODE_SECONDS = 15 * MINUTE;
const POLL_SECONDS = 5;
const TOKEN_SECONDS = 365 * DAY;
/** No vowels, so that it spells no word, and nothing that looks like a digit. */
const ALPHABET = 'BCDFGHJKLMNPQRSTVWXZ';

const userCodeSchema = typedText(20).describe('As the device shows it. Case and hyphens do not matter.');
function canonicalCode(typed: string): string {
  return typed
    .toUpperCase()
    .replace(/[^A-Z]/g, '')
    .replace(/^.{4}/, '$&-');
}

/** A code is short, so each use of one counts as a guess. */
async function undecided(deps: AccountDeps, { user }: Caller, typed: string): Promise<SQL | undefined> {
  await spend(deps, 'device_codes_per_user', user.id);
  return and(
    eq(deviceCodes.userCode, canonicalCode(typed)),
    eq(deviceCodes.status, 'authorization_pending'),
    gt(deviceCodes.expiresAt, deps.clock()),
  );
}

function requestView([found]: (typeof deviceCodes.$inferSelect)[]): DeviceRequestView {
  if (found) return { user_code: found.userCode, name: found.name, scopes: found.scopes };
  throw new PacketryError(
    'NOT_FOUND',
    'No device is waiting with this code.',
    'Check it, or start again on the device: a code lasts 15 minutes.',
  );
}

const start = publicRoute({
  method: 'post',
  path: '/v1/auth/device/start',
  operationId: 'startDeviceLogin',
  summary: 'Ask for an API token that a person approves in a browser.',
  input: z.strictObject({
    name: tokenNameSchema.default('Device'),
    scopes: scopesSchema.default(['read', 'purchase', 'download']),
  }),
  data: z.object({
    device_code: z.string().describe('Keep it secret, and poll with it.'),
    user_code: z.string().describe('Show it to the person.'),
    verification_uri: z.url(),
    verification_uri_complete: z.url().describe('With the code filled in.'),
    expires_in: z.int(),
    interval: z.int().describe('Seconds between polls.'),
  }),
  failures: ['RATE_LIMITED'],
  async handle({ input, address }, deps: AccountDeps) {
    await spend(deps, 'device_starts_per_address', address);
    const page = `${(await deps.site()).siteUrl}/device/`;
    const secret = newSecret();
    const userCode = canonicalCode(Array.from({ length: 8 }, () => ALPHABET[randomInt(ALPHABET.length)]).join(''));
    await deps.db.insert(deviceCodes).values({
      ...input,
      scopes: [...new Set(input.scopes)],
      hash: digestOf(secret),
      userCode,
      expiresAt: after(deps.clock(), CODE_SECONDS),
    });
    return {
      device_code: secret,
      user_code: userCode,
      verification_uri: page,
      verification_uri_complete: `${page}?code=${userCode}`,
      expires_in: CODE_SECONDS,
      interval: POLL_SECONDS,
    };
  },
});

const pollSchema = z.union([
  z.object({ status: z.enum(['authorization_pending', 'denied', 'expired']) }),
  z.object({
    status: z.literal('approved'),
    token: z.string(),
    token_type: z.literal('Bearer'),
    expires_in: z.int(),
    scopes: z.array(z.enum(SCOPES)),
  }),
]);

const poll = publicRoute({
  method: 'post',
  path: '/v1/auth/device/poll',
  operationId: 'pollDeviceLogin',
  summary: 'Whether the person has decided. The token is given once.',
  input: z.strictObject({ device_code: z.string().trim().max(200) }),
  data: pollSchema,
  handle: ({ input }, { db, clock }: DatabaseDeps) =>
    db.transaction(async (tx): Promise<z.infer<typeof pollSchema>> => {
      const now = clock();
      const isOurs = and(eq(deviceCodes.hash, digestOf(input.device_code)), gt(deviceCodes.expiresAt, now));
      const [found] = await tx.select().from(deviceCodes).where(isOurs).for('update');
      if (!found?.userId) return { status: found ? 'authorization_pending' : 'expired' };
      if (found.status !== 'approved') return { status: 'denied' };
      await tx.delete(deviceCodes).where(isOurs);
      const { userId, name, scopes, policyId } = found;
      const { token, secret } = await mintApiToken(tx, {
        userId,
        name,
        scopes,
        policyId,
        createdAt: now,
        expiresAt: after(now, TOKEN_SECONDS),
      });
      return {
        status: 'approved',
        token: secret,
        token_type: 'Bearer',
        expires_in: TOKEN_SECONDS,
        scopes: token.scopes,
      };
    }),
});

const show = accountRoute({
  method: 'get',
  path: '/v1/auth/device/requests/{user_code}',
  operationId: 'getDeviceRequest',
  summary: 'What a device is asking for.',
  access: { needs: 'login' },
  input: NO_INPUT,
  data: deviceRequestSchema,
  failures: ['RATE_LIMITED'],
  handle: async ({ caller, id }, deps: AccountDeps) =>
    requestView(
      await deps.db
        .select()
        .from(deviceCodes)
        .where(await undecided(deps, caller, id)),
    ),
});

async function decide(
  deps: AccountDeps,
  caller: Caller,
  userCode: string,
  decision: { status: 'approved' | 'denied'; policyId?: string | null },
): Promise<DeviceRequestView> {
  const waiting = await undecided(deps, caller, userCode);
  return requestView(
    await whileLoggedIn(deps, caller, (tx) =>
      tx
        .update(deviceCodes)
        .set({ ...decision, userId: caller.user.id })
        .where(waiting)
        .returning(),
    ),
  );
}

const deciding = { method: 'post', access: { needs: 'login' }, data: deviceRequestSchema } as const;

const approve = accountRoute({
  ...deciding,
  path: '/v1/auth/device/approve',
  operationId: 'approveDevice',
  summary: 'Give a device the token that it asked for.',
  input: z.strictObject({ user_code: userCodeSchema, policy_id: policyIdSchema }),
  failures: ['NOT_FOUND', 'TOO_MANY_TOKENS', 'RATE_LIMITED'],
  async handle({ caller, input }, deps: AccountDeps) {
    await requireRoomForToken(deps, caller.user.id);
    const policyId = await chosenPolicy(deps.db, caller.org.id, input.policy_id);
    return decide(deps, caller, input.user_code, { status: 'approved', policyId });
  },
});

const deny = accountRoute({
  ...deciding,
  path: '/v1/auth/device/deny',
  operationId: 'denyDevice',
  summary: 'Refuse it.',
  input: z.strictObject({ user_code: userCodeSchema }),
  failures: ['NOT_FOUND', 'RATE_LIMITED'],
  handle: ({ caller, input }, deps: AccountDeps) => decide(deps, caller, input.user_code, { status: 'denied' }),
});

/** The routes of the device flow. */
export const DEVICE_ROUTES = [start, poll, show, approve, deny];
