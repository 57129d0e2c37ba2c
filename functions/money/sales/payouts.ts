import { changePurchase } from '../../buying/purchases/change-purchase.ts';
import { settlePurchase } from '../../buying/purchases/settle-purchase.ts';
import type { Purchase } from '../../buying/schema/purchases.ts';
import { organizationById } from '../../identity/accounts/account.ts';
import type { Market } from '../../platform/services.ts';
import { after, HOUR } from '../../platform/time.ts';
import { sharesOf } from '../books/books.ts';
import { payoutSetup } from './payout-accounts.ts';

/** A seller who deleted its account is still paid what it earned. */
async function payee(
  market: Market,
  { sellerOrgId }: Purchase,
): Promise<{ accountId: string | null; isHeld: boolean }> {
  if (!sellerOrgId) return { accountId: null, isHeld: false };
  const { suspendedAt } = await organizationById(market.db, sellerOrgId);
  const { accountId, onboarded } = await payoutSetup(market, sellerOrgId);
  return { accountId, isHeld: !onboarded || suspendedAt !== null };
}

/**
 * Brings what the seller has had of a purchase into line with its share, and returns the cents that this moved.
 * The purchase stays due until that is recorded, so whatever a crash interrupts, the next run finishes.
 */
export async function payOut(market: Market, due: Purchase): Promise<number> {
  // The event of a refund or a dispute may not have come.
  const { purchase } = await settlePurchase(market, due);
  const { accountId, isHeld } = await payee(market, purchase);
  const share = sharesOf(purchase).owed_to_sellers;
  const cents = await market.payments.settlePayout({
    purchaseId: purchase.id,
    paymentId: purchase.paymentMethod === 'card' ? purchase.paymentId : null,
    accountId,
    cents: share,
    isHeld,
    recordedCents: purchase.paidOutCents,
  });

  await changePurchase(market, purchase.id, (latest, now) => {
    const isSettled = sharesOf(latest).owed_to_sellers === cents;
    return { paidOutCents: cents, payoutAt: isSettled ? null : after(now, isHeld ? HOUR : 0) };
  });
  return cents - purchase.paidOutCents;
}
