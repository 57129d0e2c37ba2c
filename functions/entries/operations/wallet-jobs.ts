import { and, eq, isNotNull, lt, lte } from 'drizzle-orm';
import { type TopUp, topUps, wallets } from '../../money/schema/wallets.ts';
import { beginAutomaticTopUp } from '../../money/top-ups/auto-top-up.ts';
import { settleTopUp } from '../../money/wallet/settle-top-up.ts';
import { type Market, withOneCatalog } from '../../platform/services.ts';
import { after, nextLook } from '../../platform/time.ts';
import { counted, type Tally } from './tally.ts';

/** Begins the automatic top-ups that are called for, and follows every top-up whose event has not come. */
export async function keepWalletsFilled(outside: Market, report: Tally & { top_ups_settled: number }): Promise<void> {
  const market = withOneCatalog(outside);
  const { db, clock } = market;
  const isLow = and(eq(wallets.autoEnabled, true), lt(wallets.balanceCents, wallets.autoThresholdCents));
  for (const { orgId } of await db.select({ orgId: wallets.orgId }).from(wallets).where(isLow))
    await beginAutomaticTopUp(market, orgId).catch(counted(market, report, 'top_up_failed', orgId));

  async function follow(due: TopUp): Promise<void> {
    if ((await settleTopUp(market, due)).topUp.status !== due.status) report.top_ups_settled++;
    await db
      .update(topUps)
      .set({ checkAt: after(clock(), nextLook(due.createdAt, clock())) })
      .where(and(eq(topUps.id, due.id), isNotNull(topUps.checkAt)));
  }
  for (const due of await db.select().from(topUps).where(lte(topUps.checkAt, clock())))
    await follow(due).catch(counted(market, report, 'top_up_failed', due.id));
}
