import type { Catalog } from '../../../registry/catalog/catalog.ts';
import type { Listing, RecordedRelease, Release } from '../../../registry/catalog/listing.ts';
import { needsConsent } from '../../../registry/formats/pricing.ts';
import { BUYER_TIERS } from '../../../registry/formats/vocabularies.ts';
import { undefinedIfPacketFault } from '../../../registry/ledger/records.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import type { Purchase } from '../schema/purchases.ts';

export function meetsTier({ tier }: Organization, { min_buyer_tier }: Listing['offer']): boolean {
  return BUYER_TIERS.indexOf(tier) >= BUYER_TIERS.indexOf(min_buyer_tier);
}

/** A paid purchase covers every version. A free one covers its own, and those that its buyer has since been able to have for nothing. */
function covers(
  purchase: Purchase,
  { record: { offer }, last, freeUntil }: RecordedRelease,
  buyer: Organization,
): boolean {
  if (purchase.priceCents > 0 || purchase.version === last.version) return true;
  const wasFree = offer.price_cents === 0 || (freeUntil !== undefined && new Date(freeUntil) > purchase.createdAt);
  return wasFree && meetsTier(buyer, offer) && (!needsConsent(offer) || purchase.consentedAt !== null);
}

/** Lowest first. A version that was taken down is in no listing, and so never here. */
export async function coveredReleases(
  catalog: Catalog,
  purchase: Purchase,
  listing: Listing | undefined,
  buyer: Organization,
): Promise<Release[]> {
  const releases = listing?.releases ?? [];
  if (purchase.priceCents > 0) return releases;
  const covered: Release[] = [];
  for (const release of releases) {
    const record = await catalog.record(release).catch(undefinedIfPacketFault);
    if (record && covers(purchase, { ...release, record }, buyer)) covered.push(release);
  }
  return covered;
}

/** The listing's current version if it is covered, or else the highest, by preference one that is not withdrawn. */
export function defaultRelease(listing: Listing | undefined, covered: readonly Release[]): Release | undefined {
  return (
    covered.find((release) => release === listing?.current) ??
    covered.findLast(({ withdrawn }) => withdrawn === null) ??
    covered.at(-1)
  );
}

/** A price buys every version, so it is owed unless an earlier purchase covers each one already. */
export async function coveringPurchase(
  catalog: Catalog,
  earlier: readonly Purchase[],
  listing: Listing,
  buyer: Organization,
): Promise<Purchase | undefined> {
  for (const purchase of earlier.filter(({ status }) => status === 'COMPLETED')) {
    const isEnough =
      listing.offer.price_cents === 0
        ? covers(purchase, listing.current, buyer)
        : (await coveredReleases(catalog, purchase, listing, buyer)).length === listing.releases.length;
    if (isEnough) return purchase;
  }
  return undefined;
}
