import { eq, sql } from 'drizzle-orm';
import { findListing } from '../../registry/catalog/catalog.ts';
import { only } from '../database/database.ts';
import { type Purchase, purchases } from '../database/schema.ts';
import type { Market } from '../services.ts';
import { changePurchase } from './change-purchase.ts';
import { judgePayment } from './judge-payment.ts';
import { termsOf, WAITING } from './purchase.ts';

export interface Settled {
  purchase: Purchase;
  clientSecret: string | null;
}

/** The purchase is committed before its payment is made, and no secret is shown before the payment's id is. */
async function withPayment(market: Market, purchase: Purchase): Promise<Purchase> {
  if (purchase.status !== 'PENDING' || purchase.paymentId) return purchase;
  const { id, packet, version } = purchase;
  const paymentId = await market.payments.createPayment({
    purchaseId: id,
    cents: termsOf(purchase).buyer_total_cents,
    description: `${packet} ${version}`,
  });
  return changePurchase(market, id, (latest) =>
    latest.status === 'PENDING' && !latest.paymentId ? { paymentId } : undefined,
  );
}

/**
 * No lock is held while the processor is asked. Instead each reading takes a number first, and is dropped if one with
 * a higher number was applied meanwhile: that one was begun later, so it knows all that this one was begun for.
 */
async function applyPayment(market: Market, purchase: Purchase): Promise<Settled> {
  if (!purchase.paymentId) return { purchase, clientSecret: null };
  const { reading } = only(
    await market.db
      .update(purchases)
      .set({ readingsBegun: sql`${purchases.readingsBegun} + 1` })
      .where(eq(purchases.id, purchase.id))
      .returning({ reading: purchases.readingsBegun }),
  );
  const payment = await market.payments.readPayment(purchase.paymentId);
  const changed = await changePurchase(market, purchase.id, (latest, now) =>
    latest.readingApplied > reading ? undefined : { ...judgePayment(latest, payment, now), readingApplied: reading },
  );
  if (changed.status === 'FAILED' && purchase.status !== 'FAILED') {
    const message = `Its payment brought ${payment.receivedCents} ${payment.currency}, not ${termsOf(purchase).buyer_total_cents} usd, and will be refunded.`;
    market.log({ level: 'error', event: 'payment_mismatch', id: purchase.id, message });
  }
  return { purchase: changed, clientSecret: payment.clientSecret };
}

/** Cancels a waiting purchase, unless its payment turns out to be made or under way. */
export async function cancelPurchase(market: Market, id: string): Promise<Settled> {
  const purchase = await changePurchase(market, id, ({ status, paymentId }) =>
    WAITING.includes(status) && !paymentId ? { status: 'CANCELED', checkAt: null } : undefined,
  );
  if (purchase.status === 'PENDING' && purchase.paymentId) await market.payments.cancelPayment(purchase.paymentId);
  return applyPayment(market, purchase);
}

async function hasLapsed(market: Market, { status, expiresAt, packet, version }: Purchase): Promise<boolean> {
  if (!WAITING.includes(status)) return false;
  const listing = findListing(await market.catalog(), packet);
  const isOnOffer =
    listing?.offer.status !== 'WITHDRAWN' && listing?.releases.some(({ last }) => last.version === version);
  return !isOnOffer || expiresAt <= market.clock();
}

/** Takes a purchase as far as it can go now. Buyers' requests, Stripe's events and `jobs` all come here, in any order. */
export async function settlePurchase(market: Market, purchase: Purchase): Promise<Settled> {
  if (await hasLapsed(market, purchase)) return cancelPurchase(market, purchase.id);
  return applyPayment(market, await withPayment(market, purchase));
}

/** Carries out a refund that was asked for. */
export async function refundIfWanted(market: Market, purchase: Purchase): Promise<Purchase> {
  if (!purchase.refundWanted || !purchase.paymentId) return purchase;
  await market.payments.refundPayment(purchase.paymentId);
  return (await applyPayment(market, purchase)).purchase;
}
