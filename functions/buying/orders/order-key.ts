import { and, eq, sql } from 'drizzle-orm';
import type { Queries } from '../../platform/database/database.ts';
import { prepared, type Slots } from '../../platform/database/prepared.ts';
import { keyConflict, requestDigestOf } from '../../platform/http/idempotency.ts';
import { purchaseById } from '../purchases/purchase.ts';
import { type Purchase, purchaseKeys } from '../schema/purchases.ts';
import type { Order } from './order.ts';

/** A buyer's idempotency key, and the request that it came with. */
export type OrderKey = Omit<typeof purchaseKeys.$inferSelect, 'purchaseId'>;

/** The key of an order. */
export function keyOf(orgId: string, { idempotency_key: key, ...request }: Order): OrderKey {
  return { orgId, key, requestDigest: requestDigestOf(request) };
}

const selectKey = prepared((db, { orgId, key }: Slots<'orgId' | 'key'>) =>
  db
    .select()
    .from(purchaseKeys)
    .where(and(eq(purchaseKeys.orgId, orgId), eq(purchaseKeys.key, key))),
);

/** The purchase that a key gave before, if it is not new. It is refused if it came with another request. */
export async function purchaseUnderKey(
  db: Queries,
  { orgId, key, requestDigest }: OrderKey,
): Promise<Purchase | undefined> {
  const [used] = await selectKey(db, { orgId, key });
  if (!used) return undefined;
  if (used.requestDigest !== requestDigest) throw keyConflict({ purchase_id: used.purchaseId });
  return purchaseById(db, used.purchaseId);
}

/** From now on the key gives this purchase, also if it gave one that this replaces. */
export const keepKey = prepared((db, row: Slots<keyof OrderKey | 'purchaseId'>) => {
  const { orgId, key, requestDigest, purchaseId } = row;
  return db
    .insert(purchaseKeys)
    .values({ orgId, key, requestDigest, purchaseId })
    .onConflictDoUpdate({ target: [purchaseKeys.orgId, purchaseKeys.key], set: { purchaseId: sql`${purchaseId}` } });
});
