import { and, eq, isNull } from 'drizzle-orm';
import * as z from 'zod';
import { apiTokens, deviceCodes, organizations, purchases, users } from '../database/schema.ts';
import { accountRoute, publicRoute } from '../http/api-route.ts';
import { lapseWaiting } from '../purchases/purchase.ts';
import { notActive } from './access.ts';
import { emailSchema } from './account.ts';
import { mailedTokenSchema, mailIfKnown, redeemEmailToken } from './email-tokens.ts';
import { forgetTries, hashPassword, newPasswordSchema, passwordSchema, requirePassword } from './passwords.ts';

const messageSchema = z.object({ message: z.string() });

const forgot = publicRoute({
  method: 'post',
  path: '/v1/auth/forgot-password',
  operationId: 'forgotPassword',
  summary: 'Mail a link that sets a new password. The answer does not say whether the address has an account.',
  input: z.strictObject({ email: emailSchema }),
  data: messageSchema,
  failures: ['RATE_LIMITED'],
  async handle({ market, input, address }) {
    await mailIfKnown(market, { ...input, address }, 'reset');
    return { message: 'If that address has an account, a link is on its way.' };
  },
});

const reset = publicRoute({
  method: 'post',
  path: '/v1/auth/reset-password',
  operationId: 'resetPassword',
  summary: 'Set a new password. Every login and API token of the user ends.',
  input: z.strictObject({ token: mailedTokenSchema, password: newPasswordSchema }),
  data: messageSchema,
  failures: ['TOKEN_INVALID'],
  async handle({ market, input, address }) {
    const now = market.clock();
    const email = await market.db.transaction(async (tx) => {
      const user = await redeemEmailToken(tx, input.token, 'reset', now);
      const passwordHash = await hashPassword(input.password);
      // The link came by mail, so it proves the address too.
      await tx
        .update(users)
        .set({ passwordHash, sessionEpoch: user.sessionEpoch + 1, emailVerifiedAt: user.emailVerifiedAt ?? now })
        .where(eq(users.id, user.id));
      await tx.delete(deviceCodes).where(eq(deviceCodes.userId, user.id));
      await tx
        .update(apiTokens)
        .set({ revokedAt: now })
        .where(and(eq(apiTokens.userId, user.id), isNull(apiTokens.revokedAt)));
      return user.email;
    });
    await forgetTries(market, email, address);
    return { message: 'The password is changed. Log in with it, and make any API tokens anew.' };
  },
});

const deleteAccount = accountRoute({
  method: 'post',
  path: '/v1/auth/delete-account',
  operationId: 'deleteAccount',
  summary: 'Delete the user, its tokens and the name of its organization, for good. Purchases stay in the books.',
  access: { needs: 'login', evenIfInactive: true },
  input: z.strictObject({ current_password: passwordSchema }),
  data: messageSchema,
  failures: ['INVALID_CREDENTIALS', 'ORG_NOT_ACTIVE', 'RATE_LIMITED'],
  async handle({ market, caller, input, address }) {
    const { user, org } = caller;
    // Otherwise deleting and registering again would lift a suspension.
    if (org.suspendedAt) throw notActive();
    await requirePassword(market, { email: user.email, password: input.current_password, address }, caller);
    const now = market.clock();
    await market.db.transaction(async (tx) => {
      await tx
        .update(organizations)
        .set({ name: 'Deleted organization', deletedAt: now })
        .where(eq(organizations.id, org.id));
      await tx.update(purchases).set({ declaredUse: '' }).where(eq(purchases.orgId, org.id));
      await lapseWaiting(tx, eq(purchases.orgId, org.id), now);
      await tx.delete(users).where(eq(users.orgId, org.id));
    });
    return { message: 'The account is deleted.' };
  },
});

export const RECOVERY_ROUTES = [forgot, reset, deleteAccount];
