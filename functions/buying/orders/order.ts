import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { shorten } from '../../../registry/base/phrases.ts';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import type { Listing } from '../../../registry/catalog/listing.ts';
import { listingTerms } from '../../../registry/catalog/listing-summary.ts';
import { PAYMENT_METHODS } from '../../../registry/formats/api/words.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { withoutProcessingFee } from '../../../registry/formats/pricing.ts';
import type { Caller } from '../../identity/callers/access.ts';
import { idempotencyKeySchema } from '../../platform/http/idempotency.ts';
import { typedText } from '../../platform/http/input.ts';
import type { Market } from '../../platform/services.ts';
import { sellerStanding } from '../../selling/sellers/seller-links.ts';
import { coveringPurchase } from '../entitlements/coverage.ts';
import type { BuyerHistory } from '../purchases/buyer-history.ts';
import type { OrderFacts } from './judge-order.ts';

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
  payment_method: z
    .enum(PAYMENT_METHODS)
    .default('card')
    .describe('A person pays by card. The wallet and x402 need nobody, and have no processing fee.'),
});
export type Order = z.infer<typeof orderSchema>;

export async function requireListing(catalog: Catalog, id: string): Promise<Listing> {
  const listing = await catalog.listing(id);
  if (listing) return listing;
  if (catalog.settings.takedowns.some(({ name }) => listingId(name) === id))
    throw new PacketryError('TAKEN_DOWN', 'This listing was taken down.', 'Choose another. /v1/log has the reason.');
  throw new PacketryError(
    'NOT_FOUND',
    `There is no listing ${shorten(id, 130)}.`,
    'Take the id from a search. It looks like seller--slug.',
    { nextActions: [{ method: 'GET', url: '/v1/listings', description: 'Search.' }] },
  );
}

export async function gatherFacts(
  market: Market,
  caller: Caller,
  order: Order,
  { policies, earlier, approvals }: BuyerHistory,
): Promise<OrderFacts> {
  const catalog = await market.catalog();
  const listing = await requireListing(catalog, order.listing_id);
  const byCard = listingTerms(listing, catalog);
  const method = byCard.price_cents === 0 ? 'card' : order.payment_method;
  return {
    buyer: caller.org,
    token: caller.token,
    policies,
    listing,
    method,
    hasX402: market.x402 !== undefined,
    terms: method === 'card' ? byCard : withoutProcessingFee(byCard),
    maxPriceCents: order.max_price_cents ?? undefined,
    seller: await sellerStanding(market, listing),
    earlier,
    owned: await coveringPurchase(catalog, earlier, listing, caller.org),
    approvals,
    declaredUse: order.declared_use,
    now: market.clock(),
  };
}
