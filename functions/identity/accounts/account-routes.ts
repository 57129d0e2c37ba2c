import { eq } from 'drizzle-orm';
import * as z from 'zod';
import { accountSchema } from '../../../registry/formats/api/account-views.ts';
import { ORGANIZATION_TYPES } from '../../../registry/formats/api/words.ts';
import { only } from '../../platform/database/database.ts';
import { publicRoute } from '../../platform/http/api-route.ts';
import { NO_INPUT, typedText } from '../../platform/http/input.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { newId } from '../../platform/ids.ts';
import { trySending } from '../../platform/mail/outbox.ts';
import { notActive } from '../callers/access.ts';
import { accountRoute } from '../callers/account-route.ts';
import { findAccount, SESSION_SECONDS, startSession } from '../callers/authenticate.ts';
import { organizations, users } from '../schema/accounts.ts';
import { type AccountDeps, accountView, emailInUse, emailSchema } from './account.ts';
import { issueEmailToken } from './email-tokens.ts';
import { hashPassword, newPasswordSchema, passwordSchema, requirePassword } from './passwords.ts';

const nameSchema = typedText(100).describe("The organization's name.");
const typeSchema = z.enum(ORGANIZATION_TYPES);

const register = publicRoute({
  method: 'post',
  path: '/v1/auth/register',
  operationId: 'register',
  summary: 'Create an organization and its user, and mail a link that verifies the address.',
  input: z.strictObject({
    name: nameSchema,
    email: emailSchema,
    password: newPasswordSchema,
    type: typeSchema.default('BOTH'),
  }),
  data: accountSchema,
  successes: { 201: 'It waits for verification.' },
  failures: ['EMAIL_IN_USE', 'RATE_LIMITED'],
  async handle({ input: { name, email, password, type }, address, setStatus }, deps: AccountDeps) {
    await spend(deps, 'registrations_per_address', address);
    const site = await deps.site();
    const passwordHash = await hashPassword(password);
    const createdAt = deps.clock();
    const { mailId, ...account } = await deps.db.transaction(async (tx) => {
      const org = only(
        await tx
          .insert(organizations)
          .values({ id: newId('org'), name, type, createdAt })
          .returning(),
      );
      const [user] = await tx
        .insert(users)
        .values({ id: newId('usr'), orgId: org.id, email, passwordHash, createdAt })
        .onConflictDoNothing()
        .returning();
      if (!user) throw emailInUse();
      return { org, user, mailId: await issueEmailToken(tx, site, user, 'verify', createdAt) };
    });
    await trySending(deps, mailId);
    setStatus(201);
    return accountView(deps, account);
  },
});

const login = publicRoute({
  method: 'post',
  path: '/v1/auth/login',
  operationId: 'login',
  summary: 'Get a token that lasts 24 hours.',
  input: z.strictObject({ email: emailSchema, password: passwordSchema }),
  data: z.object({ token: z.string(), token_type: z.literal('Bearer'), expires_in: z.int(), ...accountSchema.shape }),
  failures: ['INVALID_CREDENTIALS', 'RATE_LIMITED'],
  async handle({ input, address }, deps: AccountDeps) {
    await spend(deps, 'logins_per_address', address);
    const found = await findAccount(deps.db, eq(users.email, input.email));
    const account = await requirePassword(deps, { ...input, address }, found);
    const token = await startSession(deps, account.user);
    return {
      token,
      token_type: 'Bearer' as const,
      expires_in: SESSION_SECONDS,
      ...(await accountView(deps, account)),
    };
  },
});

const me = accountRoute({
  method: 'get',
  path: '/v1/auth/me',
  operationId: 'getAccount',
  summary: 'The organization that is logged in.',
  access: { needs: 'login', evenIfInactive: true },
  input: NO_INPUT,
  data: accountSchema,
  handle: ({ caller }, deps: AccountDeps) => accountView(deps, caller),
});

const change = accountRoute({
  method: 'patch',
  path: '/v1/auth/me',
  operationId: 'changeAccount',
  summary: "Change the organization's name or type.",
  access: { needs: 'login', evenIfInactive: true },
  input: z.strictObject({ name: nameSchema.optional(), type: typeSchema.optional() }),
  data: accountSchema,
  failures: ['ORG_NOT_ACTIVE'],
  async handle({ caller: { user, org }, input: { name = org.name, type = org.type } }, deps: AccountDeps) {
    if (org.suspendedAt) throw notActive();
    // The operator verified the organization of the old name, and sellers rely on that.
    const changes = { name, type, ...(name !== org.name && { tier: 'REGISTERED' as const }) };
    const changed = only(
      await deps.db.update(organizations).set(changes).where(eq(organizations.id, org.id)).returning(),
    );
    return accountView(deps, { user, org: changed });
  },
});

/** The routes that register, log in, and show or change an account. */
export const ACCOUNT_ROUTES = [register, login, me, change];
