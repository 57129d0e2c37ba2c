import { and, eq } from 'drizzle-orm';
import { undefinedIfPacketFault } from '../../../registry/base/errors.ts';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import type { EntitlementView } from '../../../registry/formats/api/buyer-views.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { PAGING } from '../../../registry/search/query.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import { LINK_SECONDS } from '../../listings/send-asset.ts';
import type { DatabaseDeps, Queries } from '../../platform/database/database.ts';
import { notYours } from '../../platform/http/failures.ts';
import { waitFor } from '../../platform/http/rate-limits.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';
import { coveredReleases, defaultRelease } from './coverage.ts';

const DELIVERY_POLICY = {
  mode: 'RATE_LIMITED',
  lifetime_download_limit: null,
  presigned_url_ttl_seconds: LINK_SECONDS,
  max_urls_per_batch: PAGING.max_limit,
} as const;

/** The purchase behind one of an organization's entitlements, or a 404. */
export async function entitledPurchase(db: Queries, orgId: string, entitlementId: string): Promise<Purchase> {
  const [purchase] = await db
    .select()
    .from(purchases)
    .where(and(eq(purchases.entitlementId, entitlementId), eq(purchases.orgId, orgId)));
  if (purchase) return purchase;
  throw notYours('entitlement', '/v1/entitlements');
}

type Reach = Pick<EntitlementView, 'access_status' | 'version' | 'versions'> & { title: string };

/** What an entitlement gives now. While its listing cannot be read, that is what was bought, so that lists go on. */
async function accessOf(catalog: Catalog, purchase: Purchase, buyer: Organization): Promise<Reach> {
  const { packet, version, offered, status } = purchase;
  const read = await catalog.listing(packet).then((listing) => ({ listing }), undefinedIfPacketFault);
  const title = read?.listing?.offer.title ?? offered.title;
  if (status !== 'COMPLETED') return { title, access_status: 'REVOKED', version: null, versions: [] };
  if (!read) return { title, access_status: 'ACTIVE', version, versions: [version] };
  const covered = await coveredReleases(catalog, purchase, read.listing, buyer);
  return {
    title,
    access_status: covered.length > 0 ? 'ACTIVE' : 'TAKEN_DOWN',
    version: defaultRelease(read.listing, covered)?.last.version ?? null,
    versions: covered.map(({ last }) => last.version).reverse(),
  };
}

/** An entitlement as the API shows it. */
export async function entitlementView(
  deps: DatabaseDeps,
  catalog: Catalog,
  purchase: Purchase,
  buyer: Organization,
): Promise<EntitlementView> {
  const id = purchase.entitlementId ?? '';
  const { title, ...access } = await accessOf(catalog, purchase, buyer);
  const wait = await waitFor(deps, 'deliveries_per_entitlement', id);
  return {
    id,
    purchase_id: purchase.id,
    listing_id: listingId(purchase.packet),
    dataset_name: title,
    free_acquisition: purchase.priceCents === 0,
    sandbox: purchase.sandbox,
    ...access,
    delivery_policy: DELIVERY_POLICY,
    rate_limit: {
      limited: wait !== null,
      retry_after_seconds: wait,
      policy: 'per_org_per_entitlement_delivery_window',
    },
    download_count: purchase.downloadCount,
    max_downloads: null,
    created_at: (purchase.completedAt ?? purchase.createdAt).toISOString(),
  };
}
