import { setTimeout as sleep } from 'node:timers/promises';
import { and, eq, gt } from 'drizzle-orm';
import * as z from 'zod';
import { digestOf } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import type { Queries } from '../../platform/database/database.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { newSecret } from '../../platform/ids.ts';
import { queueMail, trySending } from '../../platform/mail/outbox.ts';
import { after, HOUR } from '../../platform/time.ts';
import { emailTokens, type User, users } from '../schema/accounts.ts';
import type { AccountDeps } from './account.ts';
import { resetMail, verificationMail } from './account-mails.ts';

const PURPOSES = {
  verify: {
    hours: 24,
    mail: verificationMail,
    limit: 'verification_mails_per_email',
    again: '/v1/auth/resend-verification',
  },
  reset: { hours: 1, mail: resetMail, limit: 'reset_mails_per_email', again: '/v1/auth/forgot-password' },
} as const;
type Purpose = keyof typeof PURPOSES;

/** Longer than the work for a real account takes, so that the time of the answer tells nothing. */
const QUIET_ANSWER_MS = 500;

export const mailedTokenSchema = z.string().trim().max(200).describe("From the mailed link's ?token=.");

/** Queues a mail with a link that proves control of the user's address, and returns the mail's id. */
export async function issueEmailToken(
  db: Queries,
  site: Site,
  user: User,
  purpose: Purpose,
  now: Date,
): Promise<string> {
  const { hours, mail } = PURPOSES[purpose];
  const token = newSecret();
  await db.insert(emailTokens).values({
    hash: digestOf(token),
    userId: user.id,
    purpose,
    email: user.email,
    expiresAt: after(now, hours * HOUR),
  });
  return queueMail(db, user, mail(site, token, hours), now);
}

function invalidToken(purpose: Purpose): PacketryError {
  return new PacketryError(
    'TOKEN_INVALID',
    'This link has expired, was used already, or is incomplete.',
    'Ask for a new one.',
    { nextActions: [{ method: 'POST', url: PURPOSES[purpose].again, description: 'Ask for a new link.' }] },
  );
}

/** The user of a token that can still be redeemed. Inside a transaction, the user stays locked. */
export async function holderOfEmailToken(tx: Queries, token: string, purpose: Purpose, now: Date): Promise<User> {
  const isUsable = and(
    eq(emailTokens.hash, digestOf(token)),
    eq(emailTokens.purpose, purpose),
    gt(emailTokens.expiresAt, now),
  );
  const [found] = await tx
    .select({ user: users })
    .from(emailTokens)
    .innerJoin(users, and(eq(users.id, emailTokens.userId), eq(users.email, emailTokens.email)))
    .where(isUsable)
    .for('no key update', { of: users });
  if (!found) throw invalidToken(purpose);
  return found.user;
}

/** Uses a token up, with the others of its purpose, and returns its user, locked for the transaction. */
export async function redeemEmailToken(tx: Queries, token: string, purpose: Purpose, now: Date): Promise<User> {
  const user = await holderOfEmailToken(tx, token, purpose, now);
  const used = await tx
    .delete(emailTokens)
    .where(and(eq(emailTokens.userId, user.id), eq(emailTokens.purpose, purpose)))
    .returning();
  if (used.length === 0) throw invalidToken(purpose);
  return user;
}

/** Mails a link if the address has an account that needs one. Nothing that the caller can see depends on whether it has. */
export async function mailIfKnown(
  deps: AccountDeps,
  { email, address }: { email: string; address: string },
  purpose: Purpose,
): Promise<void> {
  await spend(deps, 'mail_requests_per_address', address);
  await spend(deps, PURPOSES[purpose].limit, email);
  const site = await deps.site();
  const quiet = sleep(QUIET_ANSWER_MS);
  const [user] = await deps.db.select().from(users).where(eq(users.email, email));
  if (user && !(purpose === 'verify' && user.emailVerifiedAt)) {
    const mailId = await deps.db.transaction((tx) => issueEmailToken(tx, site, user, purpose, deps.clock()));
    // A slow mail server must not show. If this process stops first, `jobs` sends it.
    void trySending(deps, mailId);
  }
  await quiet;
}
