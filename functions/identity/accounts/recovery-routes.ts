import { and, eq, isNull } from 'drizzle-orm';
import * as z from 'zod';
import { publicRoute } from '../../platform/http/api-route.ts';
import { webhooks } from '../../webhooks/schema/webhooks.ts';
import { apiTokens, deviceCodes, users } from '../schema/accounts.ts';
import { emailSchema, messageSchema } from './account.ts';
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
  async handle({ market, input, address }) {
    await mailIfKnown(market, { ...input, address }, 'reset');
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
  async handle({ market, input, address }) {
    const now = market.clock();
    // Checked first, so that only someone with a link can have a password hashed.
    await holderOfEmailToken(market.db, input.token, 'reset', now);
    const passwordHash = await hashPassword(input.password);
    const email = await market.db.transaction(async (tx) => {
      const user = await redeemEmailToken(tx, input.token, 'reset', now);
      // The link came by mail, so it proves the address too.
      await tx
        .update(users)
        .set({ passwordHash, sessionEpoch: user.sessionEpoch + 1, emailVerifiedAt: user.emailVerifiedAt ?? now })
        .where(eq(users.id, user.id));
      await tx.delete(deviceCodes).where(eq(deviceCodes.userId, user.id));
      await tx.delete(webhooks).where(eq(webhooks.orgId, user.orgId));
      await tx
        .update(apiTokens)
        .set({ revokedAt: now })
        .where(and(eq(apiTokens.userId, user.id), isNull(apiTokens.revokedAt)));
      return user.email;
    });
    await forgetTries(market, email, address);
    return { message: 'The password is changed. Log in with it, and make any API tokens and webhooks anew.' };
  },
});

export const RECOVERY_ROUTES = [forgot, reset];
