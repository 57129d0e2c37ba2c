import { and, eq, isNull } from 'drizzle-orm';
import * as z from 'zod';
import { inBareTransaction } from '../../platform/events/transaction.ts';
import { publicRoute } from '../../platform/http/api-route.ts';
import { passwordReset } from '../organizations/account-events.ts';
import { apiTokens, deviceCodes, users } from '../schema/accounts.ts';
import { type AccountDeps, emailSchema, messageSchema } from './account.ts';
import { holderOfEmailToken, mailedTokenSchema, mailIfKnown, redeemEmailToken } from './email-tokens.ts';
import { forgetTries, hashPassword, newPasswordSchema } from './passwords.ts';

const forgot = publicRoute({
  method: 'post',
  path: '/v1/auth/forgot-password',
  operationId: 'forgotPassword',
  summary: 'Mail a link that sets a new password. The answer does not say whether the address has an account.',
  input: z.strictObject({ email: emailSchema }),
  data: messageSchema,
  failures: ['RATE_LIMITED'],
  async handle({ input, address }, deps: AccountDeps) {
    await mailIfKnown(deps, { ...input, address }, 'reset');
    return { message: 'If that address has an account, a link is on its way.' };
  },
});

const reset = publicRoute({
  method: 'post',
  path: '/v1/auth/reset-password',
  operationId: 'resetPassword',
  summary: 'Set a new password. Every login, API token and webhook ends.',
  input: z.strictObject({ token: mailedTokenSchema, password: newPasswordSchema }),
  data: messageSchema,
  failures: ['TOKEN_INVALID', 'RATE_LIMITED'],
  async handle({ input, address }, deps: AccountDeps) {
    const now = deps.clock();
    // Checked first, so that only someone with a link can have a password hashed.
    await holderOfEmailToken(deps.db, input.token, 'reset', now);
    const passwordHash = await hashPassword(input.password);
    const email = await inBareTransaction(deps, async (tx) => {
      const { db } = tx;
      const user = await redeemEmailToken(db, input.token, 'reset', now);
      // The link came by mail, so it proves the address too.
      await db
        .update(users)
        .set({ passwordHash, sessionEpoch: user.sessionEpoch + 1, emailVerifiedAt: user.emailVerifiedAt ?? now })
        .where(eq(users.id, user.id));
      await db.delete(deviceCodes).where(eq(deviceCodes.userId, user.id));
      await passwordReset.emit(tx, { orgId: user.orgId });
      await db
        .update(apiTokens)
        .set({ revokedAt: now })
        .where(and(eq(apiTokens.userId, user.id), isNull(apiTokens.revokedAt)));
      return user.email;
    });
    await forgetTries(deps, email, address);
    return { message: 'The password is changed. Log in with it, and make any API tokens and webhooks anew.' };
  },
});

/** The routes that reset a forgotten password. */
export const RECOVERY_ROUTES = [forgot, reset];
