import { and, eq, isNull } from 'drizzle-orm';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { accountSchema } from '../../../registry/formats/api/account-views.ts';
import { only } from '../../platform/database/database.ts';
import { publicRoute } from '../../platform/http/api-route.ts';
import { NO_INPUT } from '../../platform/http/input.ts';
import { RATE_LIMITS, spend } from '../../platform/http/rate-limits.ts';
import { discardMails, trySending } from '../../platform/mail/outbox.ts';
import { type Account, notActive } from '../callers/access.ts';
import { accountRoute } from '../callers/account-route.ts';
import { findAccount } from '../callers/authenticate.ts';
import { organizationById } from '../organizations/organization.ts';
import { emailTokens, users } from '../schema/accounts.ts';
import { type AccountDeps, accountView, emailInUse, emailSchema, maskEmail, messageSchema } from './account.ts';
import { issueEmailToken, mailedTokenSchema, mailIfKnown, redeemEmailToken } from './email-tokens.ts';
import { passwordSchema, requirePassword } from './passwords.ts';

const COOLDOWN_SECONDS = RATE_LIMITS.resends_per_user.seconds;
const sentSchema = z.object({ message: z.string(), email_masked: z.string(), cooldown_seconds: z.int() });

function alreadyVerified(): PacketryError {
  return new PacketryError(
    'EMAIL_ALREADY_VERIFIED',
    'Your email address is verified already, and can no longer be changed.',
    'There is nothing more to do.',
  );
}

function requirePending({ user, org }: Account): void {
  if (org.suspendedAt) throw notActive();
  if (user.emailVerifiedAt) throw alreadyVerified();
}

async function sendOrFail(deps: AccountDeps, mailId: string, email: string): Promise<z.infer<typeof sentSchema>> {
  const email_masked = maskEmail(email);
  if (await trySending(deps, mailId))
    return { message: `A link was sent to ${email_masked}.`, email_masked, cooldown_seconds: COOLDOWN_SECONDS };
  throw new PacketryError(
    'EMAIL_SEND_FAILED',
    `Your address is ${email_masked}, but the mail to it could not be sent.`,
    'If the address is wrong, change it. Otherwise ask again in a minute.',
    {
      details: { retry_after_seconds: COOLDOWN_SECONDS },
      nextActions: [{ method: 'POST', url: '/v1/auth/change-email', description: 'Correct the address.' }],
    },
  );
}

const verify = publicRoute({
  method: 'post',
  path: '/v1/auth/verify-email',
  operationId: 'verifyEmail',
  summary: 'Verify an email address, which makes its organization ACTIVE.',
  input: z.strictObject({ token: mailedTokenSchema }),
  data: accountSchema,
  failures: ['TOKEN_INVALID'],
  async handle({ input }, deps: AccountDeps) {
    const now = deps.clock();
    const account = await deps.db.transaction(async (tx) => {
      const { id, orgId } = await redeemEmailToken(tx, input.token, 'verify', now);
      return {
        user: only(await tx.update(users).set({ emailVerifiedAt: now }).where(eq(users.id, id)).returning()),
        org: await organizationById(tx, orgId),
      };
    });
    return accountView(deps, account);
  },
});

const resendOwn = accountRoute({
  method: 'post',
  path: '/v1/auth/me/resend-verification',
  operationId: 'resendOwnVerification',
  summary: 'Mail the verification link again.',
  access: { needs: 'login', evenIfInactive: true },
  input: NO_INPUT,
  data: sentSchema,
  failures: ['ORG_NOT_ACTIVE', 'EMAIL_ALREADY_VERIFIED', 'RATE_LIMITED', 'EMAIL_SEND_FAILED'],
  async handle({ caller }, deps: AccountDeps) {
    requirePending(caller);
    await spend(deps, 'resends_per_user', caller.user.id);
    await spend(deps, 'own_mails_per_user', caller.user.id);
    const site = await deps.site();
    const mailId = await deps.db.transaction((tx) => issueEmailToken(tx, site, caller.user, 'verify', deps.clock()));
    return sendOrFail(deps, mailId, caller.user.email);
  },
});

const resend = publicRoute({
  method: 'post',
  path: '/v1/auth/resend-verification',
  operationId: 'resendVerification',
  summary: 'The same without a login. The answer does not say whether the address has an account.',
  input: z.strictObject({ email: emailSchema }),
  data: messageSchema,
  failures: ['RATE_LIMITED'],
  async handle({ input, address }, deps: AccountDeps) {
    await mailIfKnown(deps, { ...input, address }, 'verify');
    return { message: 'If that address has an account that is not yet verified, a link is on its way.' };
  },
});

const changeEmail = accountRoute({
  method: 'post',
  path: '/v1/auth/change-email',
  operationId: 'changeEmail',
  summary: 'Correct an address that is not yet verified. Links that went to the old one stop working.',
  access: { needs: 'login', evenIfInactive: true },
  input: z.strictObject({ new_email: emailSchema, current_password: passwordSchema }),
  data: sentSchema,
  failures: [
    'EMAIL_UNCHANGED',
    'INVALID_CREDENTIALS',
    'ORG_NOT_ACTIVE',
    'EMAIL_ALREADY_VERIFIED',
    'EMAIL_IN_USE',
    'RATE_LIMITED',
    'EMAIL_SEND_FAILED',
  ],
  async handle({ caller, input: { new_email: email, current_password: password }, address }, deps: AccountDeps) {
    const { id } = caller.user;
    requirePending(caller);
    await requirePassword(deps, { email: caller.user.email, password, address }, caller);
    if (email === caller.user.email) {
      throw new PacketryError('EMAIL_UNCHANGED', 'That is your address already.', 'Ask for the mail again instead.', {
        nextActions: [{ method: 'POST', url: '/v1/auth/me/resend-verification', description: 'Send the mail again.' }],
      });
    }
    await spend(deps, 'own_mails_per_user', id);
    if (await findAccount(deps.db, eq(users.email, email))) throw emailInUse();
    const site = await deps.site();
    const mailId = await deps.db.transaction(async (tx) => {
      const [user] = await tx
        .update(users)
        .set({ email })
        .where(and(eq(users.id, id), isNull(users.emailVerifiedAt)))
        .returning();
      if (!user) throw alreadyVerified();
      await tx.delete(emailTokens).where(eq(emailTokens.userId, id));
      await discardMails(tx, id);
      return issueEmailToken(tx, site, user, 'verify', deps.clock());
    });
    return sendOrFail(deps, mailId, email);
  },
});

/** The routes that verify or correct an email address. */
export const EMAIL_ROUTES = [verify, resendOwn, resend, changeEmail];
