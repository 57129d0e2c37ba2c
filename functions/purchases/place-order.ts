import { and, eq } from 'drizzle-orm';
import * as z from 'zod';
import { type Catalog, findListing, listingId } from '../../registry/catalog/catalog.ts';
import { listingTerms } from '../../registry/catalog/listing-summary.ts';
import { PacketryError } from '../../registry/errors.ts';
import { shorten } from '../../registry/phrases.ts';
import { lockOrganization } from '../accounts/account.ts';
import { only, type Queries } from '../database/database.ts';
import { type Purchase, purchaseKeys, purchases } from '../database/schema.ts';
import { idempotencyKeySchema, keyConflict, requestDigestOf } from '../http/idempotency.ts';
import { typedText } from '../http/input.ts';
import { spend } from '../http/rate-limits.ts';
import { newId } from '../ids.ts';
import { accessRequestLetter } from '../mail/letters.ts';
import { queueForOrganization, sendLetters } from '../mail/outbox.ts';
import { sellerStanding } from '../sellers/seller-links.ts';
import type { Market } from '../services.ts';
import { after } from '../time.ts';
import { completion } from './change-purchase.ts';
import { judgeOrder, type OrderFacts, type OrderVerdict } from './judge-order.ts';
import { ownPurchase, PATIENCE } from './purchase.ts';
import { cancelPurchase } from './settle-purchase.ts';

export const listingIdSchema = typedText(200).overwrite(listingId).describe('seller--slug, or seller/slug.');

export const orderSchema = z.strictObject({
  listing_id: listingIdSchema,
  idempotency_key: idempotencyKeySchema.describe('Sending it again gives the same purchase.'),
  declared_use: typedText(2000).describe('What you will use it for. The seller of a gated listing reads it.'),
  max_price_cents: z
    .int()
    .min(0, 'Write 0 or more.')
    .nullish()
    .overwrite((cents) => cents ?? undefined)
    .describe('A ceiling on the total, fees included.'),
});
type Order = z.infer<typeof orderSchema>;

interface Placed {
  kind: OrderVerdict['kind'];
  purchase: Purchase;
  letters?: string[];
}

async function replayed(tx: Queries, orgId: string, key: string, requestDigest: string): Promise<Purchase | undefined> {
  const [used] = await tx
    .select()
    .from(purchaseKeys)
    .where(and(eq(purchaseKeys.orgId, orgId), eq(purchaseKeys.key, key)));
  if (used && used.requestDigest !== requestDigest) throw keyConflict({ purchase_id: used.purchaseId });
  return used && ownPurchase(tx, orgId, used.purchaseId);
}

async function gatherFacts(
  market: Market,
  catalog: Catalog,
  buyer: OrderFacts['buyer'],
  order: Order,
): Promise<OrderFacts> {
  const listing = findListing(catalog, order.listing_id);
  if (!listing && catalog.settings.takedowns.some(({ name }) => listingId(name) === order.listing_id))
    throw new PacketryError('TAKEN_DOWN', 'This listing was taken down.', 'Choose another. /v1/log has the reason.');
  if (!listing) {
    throw new PacketryError(
      'NOT_FOUND',
      `There is no listing ${shorten(order.listing_id, 130)}.`,
      'Take the id from a search. It looks like seller--slug.',
      {
        nextActions: [{ method: 'GET', url: '/v1/listings', description: 'Search.' }],
      },
    );
  }
  return {
    buyer,
    listing,
    terms: listingTerms(listing, catalog),
    maxPriceCents: order.max_price_cents ?? undefined,
    seller: await sellerStanding(market, listing),
    earlier: await market.db
      .select()
      .from(purchases)
      .where(and(eq(purchases.orgId, buyer.id), eq(purchases.packet, listing.name)))
      .orderBy(purchases.sequence),
    declaredUse: order.declared_use,
    now: market.clock(),
  };
}

async function insertPurchase(
  market: Market,
  catalog: Catalog,
  { buyer, listing, terms, seller, declaredUse, now }: OrderFacts,
  { waitsForConsent, consentedAt }: Extract<OrderVerdict, { kind: 'new' }>,
): Promise<Placed> {
  if (waitsForConsent) await spend(market, 'access_requests_per_org', buyer.id);
  const { version, manifest_sha256, rights_block, rights_passport } = listing.current.record.public_manifest;
  const { title, access_mode } = listing.offer;
  const isFree = terms.price_cents === 0;
  const purchase = only(
    await market.db
      .insert(purchases)
      .values({
        id: newId('pur'),
        orgId: buyer.id,
        packet: listing.name,
        version,
        seller: listing.sellerName,
        sellerOrgId: seller.orgId,
        declaredUse,
        offered: { title, access_mode, manifest_sha256, rights_block, rights_passport },
        priceCents: terms.price_cents,
        processingFeeCents: terms.processing_fee_cents,
        deliveryFeeCents: terms.delivery_fee_cents,
        commissionCents: terms.commission_cents,
        payoutDelayHours: catalog.settings.pricing.payout_delay_hours,
        processor: isFree ? null : market.payments.processor,
        createdAt: now,
        consentedAt,
        expiresAt: after(now, waitsForConsent ? PATIENCE.forConsent : PATIENCE.forPayment),
        ...(isFree && !waitsForConsent
          ? completion(now)
          : { status: waitsForConsent ? 'PENDING_CONSENT' : 'PENDING', checkAt: now }),
      })
      .returning(),
  );
  const letters =
    waitsForConsent && seller.orgId
      ? await queueForOrganization(market.db, seller.orgId, accessRequestLetter(catalog, purchase), now)
      : [];
  return { kind: 'new', purchase, letters };
}

/** The buyer's row is locked throughout, so its orders are judged one at a time. A refusal leaves nothing behind. */
function enterOrder(outside: Market, catalog: Catalog, orgId: string, order: Order): Promise<Placed> {
  const { idempotency_key: key, ...request } = order;
  const requestDigest = requestDigestOf(request);
  return outside.db.transaction(async (db) => {
    const market = { ...outside, db };
    const buyer = await lockOrganization(db, orgId);
    const purchase = await replayed(db, orgId, key, requestDigest);
    if (purchase) return { kind: 'existing', purchase };

    const facts = await gatherFacts(market, catalog, buyer, order);
    const verdict = judgeOrder(facts);
    const placed = verdict.kind === 'new' ? await insertPurchase(market, catalog, facts, verdict) : verdict;
    if (placed.kind !== 'outdated')
      await db.insert(purchaseKeys).values({ orgId, key, requestDigest, purchaseId: placed.purchase.id });
    return placed;
  });
}

export async function placeOrder(
  market: Market,
  orgId: string,
  order: Order,
): Promise<{ purchase: Purchase; isNew: boolean }> {
  const catalog = await market.catalog();
  let placed = await enterOrder(market, catalog, orgId, order);
  if (placed.kind === 'outdated') {
    await cancelPurchase(market, placed.purchase.id);
    placed = await enterOrder(market, catalog, orgId, order);
  }
  if (placed.kind === 'outdated') {
    throw new PacketryError(
      'PURCHASE_STATE_CONFLICT',
      'An earlier purchase of this listing is being paid for.',
      'Wait for it to complete or fail.',
      {
        details: { purchase_id: placed.purchase.id },
        nextActions: [{ method: 'GET', url: `/v1/purchases/${placed.purchase.id}`, description: 'Follow it.' }],
      },
    );
  }
  await sendLetters(market, placed.letters ?? []);
  return { purchase: placed.purchase, isNew: placed.kind === 'new' };
}
