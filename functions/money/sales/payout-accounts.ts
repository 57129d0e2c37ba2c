import { and, eq } from 'drizzle-orm';
import { only } from '../../platform/database/database.ts';
import { prepared, slot } from '../../platform/database/prepared.ts';
import type { Market } from '../../platform/services.ts';
import { payoutAccounts } from '../../selling/schema/selling.ts';
import type { Connect } from '../processors/processor.ts';

interface PayoutSetup {
  accountId: string | null;
  onboarded: boolean;
}

const payoutAccount = prepared((db) =>
  db
    .select()
    .from(payoutAccounts)
    .where(and(eq(payoutAccounts.orgId, slot('orgId')), eq(payoutAccounts.processor, slot('processor')))),
);

/** As last heard from Stripe. In the sandbox everyone counts as onboarded. */
export async function payoutSetup({ db, payments }: Market, orgId: string): Promise<PayoutSetup> {
  if (!payments.connect) return { accountId: null, onboarded: true };
  const [found] = await payoutAccount(db, { orgId, processor: payments.processor });
  return { accountId: found?.accountId ?? null, onboarded: found?.onboarded ?? false };
}

/** Asks Stripe whether an account can take transfers. One that is not ours is left alone. */
export async function refreshOnboarding({ db, payments }: Market, accountId: string): Promise<boolean> {
  const isIt = eq(payoutAccounts.accountId, accountId);
  if (!payments.connect || (await db.$count(payoutAccounts, isIt)) === 0) return false;
  const onboarded = await payments.connect.isOnboarded(accountId);
  await db.update(payoutAccounts).set({ onboarded }).where(isIt);
  return onboarded;
}

/** The organization's connected account, which is made on first use. Of two that race, the first is kept. */
export async function inviteToOnboard(market: Market, connect: Connect, orgId: string): Promise<string> {
  const accountId = (await payoutSetup(market, orgId)).accountId ?? (await connect.createAccount(orgId));
  const invitedAt = market.clock();
  const saved = await market.db
    .insert(payoutAccounts)
    .values({ orgId, processor: market.payments.processor, accountId, invitedAt })
    .onConflictDoUpdate({ target: [payoutAccounts.orgId, payoutAccounts.processor], set: { invitedAt } })
    .returning();
  return only(saved).accountId;
}
