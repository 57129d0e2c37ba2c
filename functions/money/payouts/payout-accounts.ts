import { and, eq, gt } from 'drizzle-orm';
import { only } from '../../platform/database/database.ts';
import type { Job } from '../../platform/jobs/job.ts';
import { after, DAY } from '../../platform/time.ts';
import type { Connect, ProcessorDeps } from '../processors/processor.ts';
import { payoutAccounts } from '../schema/payouts.ts';

interface PayoutSetup {
  accountId: string | null;
  onboarded: boolean;
}

/** As last heard from Stripe. In the sandbox everyone counts as onboarded. */
export async function payoutSetup({ db, processor }: ProcessorDeps, orgId: string): Promise<PayoutSetup> {
  if (!processor.connect) return { accountId: null, onboarded: true };
  const [found] = await db
    .select()
    .from(payoutAccounts)
    .where(and(eq(payoutAccounts.orgId, orgId), eq(payoutAccounts.processor, processor.name)));
  return { accountId: found?.accountId ?? null, onboarded: found?.onboarded ?? false };
}

/** Asks Stripe whether an account can take transfers. One that is not ours is left alone. */
export async function refreshOnboarding({ db, processor }: ProcessorDeps, accountId: string): Promise<boolean> {
  const isIt = eq(payoutAccounts.accountId, accountId);
  if (!processor.connect || (await db.$count(payoutAccounts, isIt)) === 0) return false;
  const onboarded = await processor.connect.isOnboarded(accountId);
  await db.update(payoutAccounts).set({ onboarded }).where(isIt);
  return onboarded;
}

/** The organization's connected account, which is made on first use. Of two that race, the first is kept. */
export async function inviteToOnboard(deps: ProcessorDeps, connect: Connect, orgId: string): Promise<string> {
  const accountId = (await payoutSetup(deps, orgId)).accountId ?? (await connect.createAccount(orgId));
  const invitedAt = deps.clock();
  const saved = await deps.db
    .insert(payoutAccounts)
    .values({ orgId, processor: deps.processor.name, accountId, invitedAt })
    .onConflictDoUpdate({ target: [payoutAccounts.orgId, payoutAccounts.processor], set: { invitedAt } })
    .returning();
  return only(saved).accountId;
}

/** Learns of the onboardings of the last day whose event has not come. */
export const followOnboarding: Job<ProcessorDeps> = {
  name: 'follow_onboarding',
  stage: 'due',
  async run(deps, run) {
    const isUnderWay = and(
      eq(payoutAccounts.onboarded, false),
      eq(payoutAccounts.processor, deps.processor.name),
      gt(payoutAccounts.invitedAt, after(deps.clock(), -DAY)),
    );
    const items = await deps.db.select().from(payoutAccounts).where(isUnderWay);
    await run.forEach({ items, idOf: ({ accountId }) => accountId, fault: 'onboarding_unread' }, ({ accountId }) =>
      refreshOnboarding(deps, accountId),
    );
  },
};
