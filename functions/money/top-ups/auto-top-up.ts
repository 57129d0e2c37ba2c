import { and, eq } from 'drizzle-orm';
import { lockOrganization } from '../../identity/accounts/account.ts';
import { isTrading } from '../../identity/callers/access.ts';
import { spend, waitFor } from '../../platform/http/rate-limits.ts';
import { logFault } from '../../platform/log.ts';
import { inTransaction, type Market } from '../../platform/services.ts';
import { type TopUp, topUps, type Wallet } from '../schema/wallets.ts';
import { settleTopUp } from '../wallet/settle-top-up.ts';
import { walletOf } from '../wallet/wallet.ts';
import { insertTopUp } from './top-up.ts';

/** When the balance is below the threshold, or one top-up is all that a purchase lacks. */
function isCalledFor(
  { autoEnabled, balanceCents, autoThresholdCents, autoAmountCents }: Wallet,
  dueCents: number,
): boolean {
  const wouldCover = balanceCents < dueCents && dueCents <= balanceCents + autoAmountCents;
  return autoEnabled && (balanceCents < autoThresholdCents || wouldCover);
}

/** The automatic top-up that is under way, or a new one if it is called for. */
export function beginAutomaticTopUp(outside: Market, orgId: string, dueCents = 0): Promise<TopUp | undefined> {
  return inTransaction(outside, async (market) => {
    const { db } = market;
    if (!isTrading(await lockOrganization(db, orgId))) return undefined;
    // In this order: one that completes in between has then been added to the balance that is read.
    const [underWay] = await db
      .select()
      .from(topUps)
      .where(and(eq(topUps.orgId, orgId), eq(topUps.kind, 'automatic'), eq(topUps.status, 'PENDING')));
    if (underWay) return underWay;
    const wallet = await walletOf(db, orgId);
    if (!isCalledFor(wallet, dueCents) || (await waitFor(market, 'automatic_top_ups_per_org', orgId))) return undefined;
    await spend(market, 'automatic_top_ups_per_org', orgId);
    return insertTopUp(market, { orgId, kind: 'automatic', amountCents: wallet.autoAmountCents });
  });
}

/** Never fails: what cannot be done now is logged, and stays for `jobs`. */
export async function topUpIfLow(market: Market, orgId: string, dueCents = 0): Promise<void> {
  try {
    if (!isCalledFor(await walletOf(market.db, orgId), dueCents)) return;
    const topUp = await beginAutomaticTopUp(market, orgId, dueCents);
    if (topUp) await settleTopUp(market, topUp);
  } catch (error) {
    logFault(market.log, 'top_up_failed', error, { id: orgId });
  }
}
