import { posix } from 'node:path';
import { eq, sql } from 'drizzle-orm';
import type { NamedFile } from '../../../registry/ledger/release-files.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import type { CatalogDeps } from '../../listings/require-listing.ts';
import { LINK_SECONDS } from '../../listings/send-asset.ts';
import type { DatabaseDeps } from '../../platform/database/database.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { after } from '../../platform/time.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';

/** What delivering needs. */
export interface DeliveryDeps extends DatabaseDeps, CatalogDeps {
  store: ObjectStore;
}

interface Delivery {
  expiresAt: Date;
  link<File extends NamedFile>(file: File): Promise<File & { url: string }>;
}

/**
 * Counts one delivery against an entitlement, and gives the means to sign its links. Pages after the first have a
 * limit of their own, so that a packet of many files can be installed as often as a packet of one.
 */
export async function deliver(deps: DeliveryDeps, purchase: Purchase, page = 1): Promise<Delivery> {
  const limit = page === 1 ? 'deliveries_per_entitlement' : 'later_pages_per_entitlement';
  await spend(deps, limit, purchase.entitlementId ?? '');
  await deps.db
    .update(purchases)
    .set({ downloadCount: sql`${purchases.downloadCount} + 1` })
    .where(eq(purchases.id, purchase.id));
  const { siteUrl } = await deps.catalog();
  const expiresAt = after(deps.clock(), LINK_SECONDS);
  return {
    expiresAt,
    link: async (file) => ({
      ...file,
      url: await deps.store.presignAsset(
        file.content_sha256,
        { filename: posix.basename(file.original_filename), expiresAt },
        siteUrl,
      ),
    }),
  };
}
