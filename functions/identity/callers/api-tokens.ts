import { and, eq, gt, isNull, or, type Placeholder, type SQL } from 'drizzle-orm';
import * as z from 'zod';
import { digestOf } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { SCOPES } from '../../../registry/formats/api/words.ts';
import { type DatabaseDeps, only, type Queries } from '../../platform/database/database.ts';
import { prepared, type Slots } from '../../platform/database/prepared.ts';
import { typedText } from '../../platform/http/input.ts';
import { newId, newSecret } from '../../platform/ids.ts';
import { after, MINUTE } from '../../platform/time.ts';
import { type ApiToken, apiTokens, organizations, users } from '../schema/accounts.ts';
import type { Caller } from './access.ts';

/** It tells an API token from a login's, and lets a secret scanner find one. */
export const TOKEN_PREFIX = 'pktry_';

export const tokenNameSchema = typedText(100).describe('What it is for.');
export const scopesSchema = z.array(z.enum(SCOPES)).min(1, `Name at least one of ${SCOPES.join(', ')}.`);

/** The condition that an API token is neither revoked nor expired. */
export function isUsable(now: Date | Placeholder): SQL | undefined {
  return and(isNull(apiTokens.revokedAt), or(isNull(apiTokens.expiresAt), gt(apiTokens.expiresAt, now)));
}

export const MOST_TOKENS = 100;

/** Throws if a user has as many API tokens as it may. */
export async function requireRoomForToken({ db, clock }: DatabaseDeps, userId: string): Promise<void> {
  if ((await db.$count(apiTokens, and(eq(apiTokens.userId, userId), isUsable(clock())))) < MOST_TOKENS) return;
  throw new PacketryError(
    'TOO_MANY_TOKENS',
    `You have ${MOST_TOKENS} API tokens, which is the limit.`,
    'Revoke one first.',
  );
}

/** The secret is returned this once. Only its hash is kept. */
export async function mintApiToken(
  db: Queries,
  grant: Pick<ApiToken, 'userId' | 'name' | 'scopes' | 'policyId' | 'createdAt' | 'expiresAt'>,
): Promise<{ token: ApiToken; secret: string }> {
  const secret = TOKEN_PREFIX + newSecret();
  const scopes = SCOPES.filter((scope) => grant.scopes.includes(scope));
  return {
    secret,
    token: only(
      await db
        .insert(apiTokens)
        .values({ ...grant, scopes, id: newId('tok'), hash: digestOf(secret) })
        .returning(),
    ),
  };
}

const callerByHash = prepared((db, { hash, now }: Slots<'hash' | 'now'>) =>
  db
    .select({ token: apiTokens, user: users, org: organizations })
    .from(apiTokens)
    .innerJoin(users, eq(users.id, apiTokens.userId))
    .innerJoin(organizations, eq(organizations.id, users.orgId))
    .where(and(eq(apiTokens.hash, hash), isUsable(now))),
);

/** The caller whose API token this is, if it is usable. The use is noted. */
export async function useApiToken({ db, clock }: DatabaseDeps, secret: string): Promise<Caller | undefined> {
  const now = clock();
  const [caller] = await callerByHash(db, { hash: digestOf(secret), now });
  // To the minute, so that a busy token costs no write per request.
  if (caller && (caller.token.lastUsedAt ?? new Date(0)) < after(now, -MINUTE))
    await db.update(apiTokens).set({ lastUsedAt: now }).where(eq(apiTokens.id, caller.token.id));
  return caller;
}
