import { undefinedIfPacketFault } from '../../../registry/base/errors.ts';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import type { Listing, RecordedRelease, Release } from '../../../registry/catalog/listing.ts';
import { needsConsent } from '../../../registry/formats/pricing.ts';
import { BUYER_TIERS } from '../../../registry/formats/vocabularies.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import type { Purchase } from '../schema/purchases.ts';

/** Whether a buyer is verified as far as an offer requires. */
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

/** Those of a listing's versions whose records can be read, with their records. */
export async function recordedReleases(catalog: Catalog, releases: Iterable<Release>): Promise<RecordedRelease[]> {
  const recorded: RecordedRelease[] = [];
  for (const release of releases) {
    const record = await catalog.record(release).catch(undefinedIfPacketFault);
    if (record) recorded.push({ ...release, record });
  }
  return recorded;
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
  const covered = (await recordedReleases(catalog, releases)).filter((release) => covers(purchase, release, buyer));
  // Its own version is covered even while that one's record is lost.
  const versions = new Set([purchase.version, ...covered.map(({ last }) => last.version)]);
  return releases.filter(({ last }) => versions.has(last.version));
}

/** The listing's current version if it is covered, or else the highest, by preference one that is not withdrawn. */
export function defaultRelease(listing: Listing | undefined, covered: readonly Release[]): Release | undefined {
  return (
    covered.find((release) => release === listing?.current) ??
    covered.findLast(({ withdrawn }) => withdrawn === null) ??
    covered.at(-1)
  );
}

/**
 * The versions that a free purchase must cover to be as good as an order of a listing, or `undefined` if none can be.
 * A price buys every version, so it is owed unless each one is covered already.
 */
export async function releasesToCover(catalog: Catalog, listing: Listing): Promise<RecordedRelease[] | undefined> {
  if (listing.offer.price_cents === 0) return [listing.current];
  if (listing.current.freeUntil === undefined) return undefined;
  // One whose record is lost cannot be delivered, so nobody is charged for the sake of it.
  return recordedReleases(catalog, listing.releases);
}

/** The completed purchase that already gives a buyer all that an order would. */
export function coveringPurchase(
  earlier: readonly Purchase[],
  toCover: readonly RecordedRelease[] | undefined,
  buyer: Organization,
): Purchase | undefined {
  const isEnough = (purchase: Purchase): boolean =>
    purchase.priceCents > 0 || (toCover?.every((release) => covers(purchase, release, buyer)) ?? false);
  return earlier.find((purchase) => purchase.status === 'COMPLETED' && isEnough(purchase));
}
