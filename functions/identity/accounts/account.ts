import { eq, type SQL } from 'drizzle-orm';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { AccountView } from '../../../registry/formats/api/account-views.ts';
import { payoutSetup } from '../../money/sales/payout-accounts.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { prepared, slot } from '../../platform/database/prepared.ts';
import type { Market } from '../../platform/services.ts';
import { type Account, statusOf } from '../callers/access.ts';
import { type Organization, organizations, users } from '../schema/accounts.ts';

/** What a browser's email field accepts. */
export const emailSchema = z
  .string()
  .trim()
  .toLowerCase()
  .max(254, 'Write at most 254 characters.')
  .regex(z.regexes.html5Email, 'Write an address like name@example.com.');

export async function findAccount(db: Queries, condition: SQL): Promise<Account | undefined> {
  const [account] = await db
    .select({ user: users, org: organizations })
    .from(users)
    .innerJoin(organizations, eq(organizations.id, users.orgId))
    .where(condition)
    .limit(1);
  return account;
}

export async function organizationById(db: Queries, orgId: string): Promise<Organization> {
  return only(await db.select().from(organizations).where(eq(organizations.id, orgId)));
}

const locked = prepared((db) =>
  db
    .select()
    .from(organizations)
    .where(eq(organizations.id, slot('orgId')))
    .for('no key update'),
);

/** Within a transaction, so that what an organization does is judged one thing at a time. */
export async function lockOrganization(tx: Queries, orgId: string): Promise<Organization> {
  return only(await locked(tx, { orgId }));
}

export function maskEmail(email: string): string {
  const [name = '', domain] = email.split('@');
  return `${name[0]}***${name.length > 2 ? name.at(-1) : ''}@${domain}`;
}

export function emailInUse(): PacketryError {
  return new PacketryError(
    'EMAIL_IN_USE',
    'An account has this email address already.',
    'Log in with it, or reset its password.',
    {
      nextActions: [
        { method: 'POST', url: '/v1/auth/login', description: 'Log in.' },
        { method: 'POST', url: '/v1/auth/forgot-password', description: 'Ask for a reset link.' },
      ],
    },
  );
}

export async function accountView(market: Market, account: Account): Promise<AccountView> {
  const { user, org } = account;
  const { accountId, onboarded } = await payoutSetup(market, org.id);
  return {
    org_id: org.id,
    org_name: org.name,
    type: org.type,
    status: statusOf(account),
    verification_tier: org.tier,
    email: user.email,
    email_masked: maskEmail(user.email),
    email_verified: user.emailVerifiedAt !== null,
    stripe_connect_account_id: accountId,
    stripe_connect_onboarded: onboarded,
  };
}

export const messageSchema = z.object({ message: z.string() });
