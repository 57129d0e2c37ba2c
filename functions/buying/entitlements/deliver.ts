import { posix } from 'node:path';
import { eq, sql } from 'drizzle-orm';
import type { NamedFile } from '../../../registry/ledger/release-files.ts';
import { LINK_SECONDS } from '../../listings/send-asset.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import type { Market } from '../../platform/services.ts';
import { after } from '../../platform/time.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';

interface Delivery {
  expiresAt: Date;
  link<File extends NamedFile>(file: File): Promise<File & { url: string }>;
}

/**
 * Counts one delivery against an entitlement, and gives the means to sign its links. Pages after the first have a
 * limit of their own, so that a packet of many files can be installed as often as a packet of one.
 */
export async function deliver(market: Market, purchase: Purchase, page = 1): Promise<Delivery> {
  const limit = page === 1 ? 'deliveries_per_entitlement' : 'later_pages_per_entitlement';
  await spend(market, limit, purchase.entitlementId ?? '');
  await market.db
    .update(purchases)
    .set({ downloadCount: sql`${purchases.downloadCount} + 1` })
    .where(eq(purchases.id, purchase.id));
  const { siteUrl } = await market.catalog();
  const expiresAt = after(market.clock(), LINK_SECONDS);
  return {
    expiresAt,
    link: async (file) => ({
      ...file,
      url: await market.store.presignAsset(
        file.content_sha256,
        { filename: posix.basename(file.original_filename), expiresAt },
        siteUrl,
      ),
    }),
  };
}
