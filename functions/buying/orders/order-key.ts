import { sql } from 'drizzle-orm';
import { type Batch, batchedInsert } from '../../platform/database/batch.ts';
import { type Purchase, purchaseKeys } from '../schema/purchases.ts';

/** An order's idempotency key, and what was asked for under it. */
export interface OrderKey {
  key: string;
  requestDigest: string;
}

const insert = batchedInsert('order_key', purchaseKeys, (statement) =>
  statement.onConflictDoUpdate({
    target: [purchaseKeys.orgId, purchaseKeys.key],
    set: { purchaseId: sql`excluded.purchase_id` },
  }),
);

/** From now on the key gives this purchase, also if it gave one that this replaces. */
export function keepKey(batch: Batch, key: OrderKey, { id, orgId }: Purchase): Promise<unknown> {
  return insert(batch, { ...key, orgId, purchaseId: id });
}
