import { eq, sql } from 'drizzle-orm';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import type { Listing } from '../../../registry/catalog/listing.ts';
import { organizationById } from '../../identity/accounts/account.ts';
import { followTransfer } from '../../money/x402/transfers.ts';
import { only } from '../../platform/database/database.ts';
import { logFault } from '../../platform/log.ts';
import type { Market } from '../../platform/services.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';
import { changePurchase } from './change-purchase.ts';
import { judgePayment, judgePrepaid } from './judge-payment.ts';
import { termsOf, WAITING } from './purchase.ts';

export interface Settled {
  purchase: Purchase;
  clientSecret: string | null;
}

function hasVersion(listing: Listing | undefined, version: string): boolean {
  return listing?.releases.some(({ last }) => last.version === version) ?? false;
}

export async function isOnOffer(
  catalog: Catalog,
  { packet, version }: Pick<Purchase, 'packet' | 'version'>,
): Promise<boolean> {
  const listing = await catalog.listing(packet);
  return listing?.offer.status !== 'WITHDRAWN' && hasVersion(listing, version);
}

/** The purchase is committed before its payment is made, and no secret is shown before the payment's id is. */
async function withPayment(market: Market, purchase: Purchase): Promise<Purchase> {
  if (purchase.status !== 'PENDING' || purchase.paymentId || purchase.paymentMethod !== 'card') return purchase;
  const { id, packet, version } = purchase;
  const paymentId = await market.payments.createPayment({
    id,
    cents: termsOf(purchase).buyer_total_cents,
    description: `${packet} ${version}`,
  });
  return changePurchase(market, id, (latest) =>
    latest.status === 'PENDING' && !latest.paymentId ? { paymentId } : undefined,
  );
}

async function canDeliver({ db, catalog }: Market, { orgId, packet, version }: Purchase): Promise<boolean> {
  if (!hasVersion(await (await catalog()).listing(packet), version)) return false;
  return (await organizationById(db, orgId)).deletedAt === null;
}

/**
 * No lock is held while the processor is asked. Instead each reading takes a number first, and is dropped if one with
 * a higher number was applied meanwhile: that one was begun later, so it knows all that this one was begun for.
 */
async function applyCardPayment(market: Market, purchase: Purchase): Promise<Settled> {
  if (!purchase.paymentId) return { purchase, clientSecret: null };
  const { reading } = only(
    await market.db
      .update(purchases)
      .set({ readingsBegun: sql`${purchases.readingsBegun} + 1` })
      .where(eq(purchases.id, purchase.id))
      .returning({ reading: purchases.readingsBegun }),
  );
  const payment = await market.payments.readPayment(purchase.paymentId);
  const isDeliverable =
    payment.status !== 'paid' || purchase.completedAt !== null || (await canDeliver(market, purchase));
  const changed = await changePurchase(market, purchase.id, (latest, now) =>
    latest.readingApplied > reading
      ? undefined
      : { ...judgePayment(latest, payment, { now, isDeliverable }), readingApplied: reading },
  );
  if (changed.status === 'FAILED' && purchase.status !== 'FAILED') {
    const message = `Its payment brought ${payment.receivedCents} ${payment.currency}, not ${termsOf(purchase).buyer_total_cents} usd, and will be refunded.`;
    market.log({ level: 'error', event: 'payment_mismatch', id: purchase.id, message });
  }
  if (changed.status === 'COMPLETED' && purchase.status === 'REFUNDED')
    market.log({
      level: 'error',
      event: 'refund_failed',
      id: purchase.id,
      message: "Its refund failed, so the buyer has the packet and not the money. See Stripe's dashboard.",
    });
  return { purchase: changed, clientSecret: payment.clientSecret };
}

/** Completes a purchase whose USDC has come, cancels one whose USDC never can, and makes a refund to the wallet. */
async function applyPrepaid(market: Market, purchase: Purchase): Promise<Purchase> {
  const { id, status, paymentId, refundWanted } = purchase;
  if (refundWanted)
    return changePurchase(market, id, (latest, now) => judgePrepaid(latest, { now, isDeliverable: true }));
  if (status !== 'PENDING' || !paymentId) return purchase;
  const outcome = await followTransfer(market, paymentId, termsOf(purchase).buyer_total_cents);
  if (outcome === 'unknown') return purchase;
  const isDeliverable = await canDeliver(market, purchase);
  return changePurchase(market, id, (latest, now) => {
    if (latest.completedAt) return undefined;
    return outcome === 'paid' ? judgePrepaid(latest, { now, isDeliverable }) : { status: 'CANCELED', checkAt: null };
  });
}

async function applyPayment(market: Market, purchase: Purchase): Promise<Settled> {
  if (purchase.paymentMethod === 'card') return applyCardPayment(market, purchase);
  return { purchase: await applyPrepaid(market, purchase), clientSecret: null };
}

/** Cancels a waiting purchase, unless its payment turns out to be made or under way. */
export async function cancelPurchase(market: Market, id: string): Promise<Settled> {
  const purchase = await changePurchase(market, id, ({ status, paymentId }) =>
    WAITING.includes(status) && !paymentId ? { status: 'CANCELED', checkAt: null } : undefined,
  );
  const { status, paymentMethod, paymentId } = purchase;
  if (status === 'PENDING' && paymentMethod === 'card' && paymentId) await market.payments.cancelPayment(paymentId);
  return applyPayment(market, purchase);
}

export async function hasLapsed({ catalog, clock }: Market, purchase: Purchase): Promise<boolean> {
  return (
    WAITING.includes(purchase.status) &&
    (purchase.expiresAt <= clock() || !(await isOnOffer(await catalog(), purchase)))
  );
}

/** Takes a purchase as far as it can go now. Buyers' requests, Stripe's events and `jobs` all come here, in any order. */
export async function settlePurchase(market: Market, stored: Purchase): Promise<Settled> {
  const settled = (await hasLapsed(market, stored))
    ? await cancelPurchase(market, stored.id)
    : await applyPayment(market, await withPayment(market, stored));
  const { refundWanted, paymentMethod, paymentId } = settled.purchase;
  if (!refundWanted) return settled;
  if (paymentMethod === 'card' && paymentId) await market.payments.refundPayment(paymentId);
  return applyPayment(market, settled.purchase);
}

/** The same for a caller that is polling. If the payment cannot be read, what we last knew is still true enough. */
export async function latestKnown(market: Market, stored: Purchase): Promise<Settled> {
  try {
    return await settlePurchase(market, stored);
  } catch (error) {
    logFault(market.log, 'payment_unread', error, { id: stored.id });
    return { purchase: stored, clientSecret: null };
  }
}
