import { and, eq } from 'drizzle-orm';
import * as z from 'zod';
import { type Catalog, findListing, listingId } from '../../registry/catalog/catalog.ts';
import { PAGING } from '../../registry/search/query.ts';
import type { Queries } from '../database/database.ts';
import { type Organization, type Purchase, purchases } from '../database/schema.ts';
import { LINK_SECONDS } from '../downloads/download-routes.ts';
import { notYours } from '../http/failures.ts';
import { waitFor } from '../http/rate-limits.ts';
import type { Market } from '../services.ts';
import { coveredReleases, defaultRelease } from './coverage.ts';

const DELIVERY_POLICY = {
  mode: 'RATE_LIMITED',
  lifetime_download_limit: null,
  presigned_url_ttl_seconds: LINK_SECONDS,
  max_urls_per_batch: PAGING.max_limit,
} as const;
const RATE_POLICY = 'per_org_per_entitlement_delivery_window';

export const entitlementSchema = z
  .object({
    id: z.string(),
    purchase_id: z.string(),
    listing_id: z.string(),
    dataset_name: z.string(),
    free_acquisition: z.boolean(),
    sandbox: z.boolean(),
    access_status: z
      .enum(['ACTIVE', 'REVOKED', 'TAKEN_DOWN'])
      .describe('REVOKED after a refund, or while a dispute stands.'),
    version: z.string().nullable().describe('The one that is delivered unless another is asked for.'),
    versions: z.array(z.string()).describe('All that can be delivered, highest first.'),
    delivery_policy: z.object({
      mode: z.literal(DELIVERY_POLICY.mode),
      lifetime_download_limit: z.null(),
      presigned_url_ttl_seconds: z.int(),
      max_urls_per_batch: z.int(),
    }),
    rate_limit: z.object({
      limited: z.boolean(),
      retry_after_seconds: z.int().nullable(),
      policy: z.literal(RATE_POLICY),
    }),
    download_count: z.int().describe('How often links were given out.'),
    max_downloads: z.null(),
    created_at: z.iso.datetime(),
  })
  .meta({ id: 'Entitlement' });
export type EntitlementView = z.infer<typeof entitlementSchema>;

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
  const listing = findListing(catalog, purchase.packet);
  const isInForce = purchase.status === 'COMPLETED';
  const covered = isInForce ? coveredReleases(purchase, listing, buyer) : [];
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
    rate_limit: { limited: wait !== null, retry_after_seconds: wait, policy: RATE_POLICY },
    download_count: purchase.downloadCount,
    max_downloads: null,
    created_at: (purchase.completedAt ?? purchase.createdAt).toISOString(),
  };
}
