import { and, eq } from 'drizzle-orm';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import type { EntitlementView } from '../../../registry/formats/api/buyer-views.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { PAGING } from '../../../registry/search/query.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import { LINK_SECONDS } from '../../listings/send-asset.ts';
import type { Queries } from '../../platform/database/database.ts';
import { notYours } from '../../platform/http/failures.ts';
import { waitFor } from '../../platform/http/rate-limits.ts';
import type { Market } from '../../platform/services.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';
import { coveredReleases, defaultRelease } from './coverage.ts';

const DELIVERY_POLICY = {
  mode: 'RATE_LIMITED',
  lifetime_download_limit: null,
  presigned_url_ttl_seconds: LINK_SECONDS,
  max_urls_per_batch: PAGING.max_limit,
} as const;

export async function entitledPurchase(db: Queries, orgId: string, entitlementId: string): Promise<Purchase> {
  const [purchase] = await db
    .select()
    .from(purchases)
    .where(and(eq(purchases.entitlementId, entitlementId), eq(purchases.orgId, orgId)));
  if (purchase) return purchase;
  throw notYours('entitlement', '/v1/entitlements');
}

export async function entitlementView(
  market: Market,
  catalog: Catalog,
  purchase: Purchase,
  buyer: Organization,
): Promise<EntitlementView> {
  const id = purchase.entitlementId ?? '';
  const listing = await catalog.listing(purchase.packet);
  const isInForce = purchase.status === 'COMPLETED';
  const covered = isInForce ? await coveredReleases(catalog, purchase, listing, buyer) : [];
  const ended = isInForce ? 'TAKEN_DOWN' : 'REVOKED';
  const wait = await waitFor(market, 'deliveries_per_entitlement', id);
  return {
    id,
    purchase_id: purchase.id,
    listing_id: listingId(purchase.packet),
    dataset_name: listing?.offer.title ?? purchase.offered.title,
    free_acquisition: purchase.priceCents === 0,
    sandbox: purchase.processor === 'sandbox',
    access_status: covered.length > 0 ? 'ACTIVE' : ended,
    version: defaultRelease(listing, covered)?.last.version ?? null,
    versions: covered.map(({ last }) => last.version).reverse(),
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
