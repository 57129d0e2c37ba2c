import { and, eq, sql } from 'drizzle-orm';
import * as z from 'zod';
import { paginationSchema } from '../../../registry/base/envelope.ts';
import { type TokenView, tokenSchema } from '../../../registry/formats/api/account-views.ts';
import type { DatabaseDeps } from '../../platform/database/database.ts';
import { notYours } from '../../platform/http/failures.ts';
import { NO_INPUT } from '../../platform/http/input.ts';
import { newestFirst, pagingFields, readPage } from '../../platform/http/paging.ts';
import { accountRoute } from '../callers/account-route.ts';
import {
  isUsable,
  MOST_TOKENS,
  mintApiToken,
  requireRoomForToken,
  scopesSchema,
  tokenNameSchema,
} from '../callers/api-tokens.ts';
import { whileLoggedIn } from '../callers/authenticate.ts';
import { type ApiToken, apiTokens, users } from '../schema/accounts.ts';
import { chosenPolicy, policyIdSchema } from './token-policy.ts';

const revokedSchema = z.object({ revoked: z.literal(true) });

function tokenView({ id, name, scopes, policyId, createdAt, lastUsedAt, expiresAt }: ApiToken): TokenView {
  return {
    id,
    name,
    scopes,
    policy_id: policyId,
    created_at: createdAt.toISOString(),
    last_used_at: lastUsedAt?.toISOString() ?? null,
    expires_at: expiresAt?.toISOString() ?? null,
  };
}

async function revoke({ db, clock }: DatabaseDeps, userId: string, id: string): Promise<boolean> {
  const revoked = await db
    .update(apiTokens)
    .set({ revokedAt: sql`coalesce(${apiTokens.revokedAt}, ${clock().toISOString()})` })
    .where(and(eq(apiTokens.id, id), eq(apiTokens.userId, userId)))
    .returning();
  return revoked.length > 0;
}

const create = accountRoute({
  method: 'post',
  path: '/v1/auth/tokens',
  operationId: 'createToken',
  summary: 'Make an API token. It lasts until it is revoked.',
  access: { needs: 'login' },
  input: z.strictObject({ name: tokenNameSchema, scopes: scopesSchema, policy_id: policyIdSchema }),
  data: tokenSchema.extend({ token: z.string() }),
  successes: { 201: 'The token, which is never shown again.' },
  failures: ['NOT_FOUND', 'TOO_MANY_TOKENS'],
  async handle({ caller, input: { name, scopes, policy_id }, setStatus }, deps: DatabaseDeps) {
    await requireRoomForToken(deps, caller.user.id);
    const policyId = await chosenPolicy(deps.db, caller.org.id, policy_id);
    const { token, secret } = await whileLoggedIn(deps, caller, (tx) =>
      mintApiToken(tx, { name, scopes, policyId, userId: caller.user.id, createdAt: deps.clock(), expiresAt: null }),
    );
    setStatus(201);
    return { ...tokenView(token), token: secret };
  },
});

const list = accountRoute({
  method: 'get',
  path: '/v1/auth/tokens',
  operationId: 'listTokens',
  summary: 'The API tokens that work, newest first. An API token sees only itself.',
  access: { needs: 'any', evenIfInactive: true },
  input: z.strictObject(pagingFields),
  data: z.object({ tokens: z.array(tokenSchema), pagination: paginationSchema }),
  async handle({ caller: { user, token }, input }, { db, clock }: DatabaseDeps) {
    const page = readPage(input, MOST_TOKENS);
    const visible = and(token ? eq(apiTokens.id, token.id) : eq(apiTokens.userId, user.id), isUsable(clock()));
    const { rows, pagination } = await newestFirst(db, apiTokens, visible, page);
    return { tokens: rows.map(tokenView), pagination };
  },
});

const revokeById = accountRoute({
  method: 'delete',
  path: '/v1/auth/tokens/{id}',
  operationId: 'revokeToken',
  summary: 'Revoke an API token.',
  access: { needs: 'login', evenIfInactive: true },
  input: NO_INPUT,
  data: revokedSchema,
  async handle({ caller, id }, deps: DatabaseDeps) {
    if (!(await revoke(deps, caller.user.id, id))) throw notYours('token', '/v1/auth/tokens');
    return { revoked: true as const };
  },
});

const revokeSelf = accountRoute({
  method: 'post',
  path: '/v1/auth/token/revoke',
  operationId: 'revokeOwnToken',
  summary: "Revoke the token that makes this request. A login's ends every login of its user.",
  access: { needs: 'any', evenIfInactive: true },
  input: NO_INPUT,
  data: revokedSchema,
  async handle({ caller: { user, token } }, deps: DatabaseDeps) {
    if (token) await revoke(deps, user.id, token.id);
    else
      await deps.db
        .update(users)
        .set({ sessionEpoch: sql`${users.sessionEpoch} + 1` })
        .where(eq(users.id, user.id));
    return { revoked: true as const };
  },
});

/** The routes that make, list and revoke API tokens. */
export const TOKEN_ROUTES = [create, list, revokeById, revokeSelf];
