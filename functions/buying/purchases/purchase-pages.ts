import { and, desc, eq, type SQL } from 'drizzle-orm';
import type * as z from 'zod';
import type { paginationSchema } from '../../../registry/base/envelope.ts';
import { listingId, packetNameOf } from '../../../registry/formats/packet-names.ts';
import { type Organization, organizations } from '../../identity/schema/accounts.ts';
import type { Queries } from '../../platform/database/database.ts';
import { typedText } from '../../platform/http/input.ts';
import { offsetOf, pagingFields, readPage } from '../../platform/http/paging.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';

/** A listing's id, as a caller may write it. */
export const listingIdSchema = typedText(200).overwrite(listingId).describe('seller--slug, or seller/slug.');

/** The query of a list of purchases. */
export const purchasePageFields = { listing_id: listingIdSchema.optional(), ...pagingFields };

/** One page of the purchases that meet a condition, newest first, each with its buyer. */
export async function purchasePage(
  db: Queries,
  condition: SQL | undefined,
  query: z.infer<z.ZodObject<typeof purchasePageFields>>,
): Promise<{ rows: { purchase: Purchase; buyer: Organization }[]; pagination: z.infer<typeof paginationSchema> }> {
  const page = readPage(query);
  const matches = and(condition, query.listing_id ? eq(purchases.packet, packetNameOf(query.listing_id)) : undefined);
  const rows = await db
    .select({ purchase: purchases, buyer: organizations })
    .from(purchases)
    .innerJoin(organizations, eq(organizations.id, purchases.orgId))
    .where(matches)
    .orderBy(desc(purchases.sequence))
    .limit(page.limit)
    .offset(offsetOf(page));
  return { rows, pagination: { ...page, total: await db.$count(purchases, matches) } };
}
