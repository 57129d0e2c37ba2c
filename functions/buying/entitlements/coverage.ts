import type { Listing, Release } from '../../../registry/catalog/catalog.ts';
import { needsConsent } from '../../../registry/formats/pricing.ts';
import { BUYER_TIERS } from '../../../registry/formats/vocabularies.ts';
import type { Organization } from '../../platform/database/account-schema.ts';
import type { Purchase } from '../../platform/database/purchase-schema.ts';

export function meetsTier({ tier }: Organization, { min_buyer_tier }: Listing['offer']): boolean {
  return BUYER_TIERS.indexOf(tier) >= BUYER_TIERS.indexOf(min_buyer_tier);
}

/** A paid purchase covers every version. A free one covers its own, and those that its buyer has since been able to have for nothing. */
export function covers(
  purchase: Purchase,
  { record: { offer }, last, freeUntil }: Release,
  buyer: Organization,
): boolean {
  if (purchase.priceCents > 0 || purchase.version === last.version) return true;
  const wasFree = offer.price_cents === 0 || (freeUntil !== undefined && new Date(freeUntil) > purchase.createdAt);
  return wasFree && meetsTier(buyer, offer) && (!needsConsent(offer) || purchase.consentedAt !== null);
}

/** Lowest first. A version that was taken down is in no listing, and so never here. */
export function coveredReleases(purchase: Purchase, listing: Listing | undefined, buyer: Organization): Release[] {
  return listing?.releases.filter((release) => covers(purchase, release, buyer)) ?? [];
}

/** The listing's current version if it is covered, or else the highest, by preference one that is not withdrawn. */
export function defaultRelease(listing: Listing | undefined, covered: readonly Release[]): Release | undefined {
  return (
    covered.find((release) => release === listing?.current) ??
    covered.findLast(({ withdrawn }) => withdrawn === null) ??
    covered.at(-1)
  );
}
