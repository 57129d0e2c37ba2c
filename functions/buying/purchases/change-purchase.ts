import { eq } from 'drizzle-orm';
import { only } from '../../platform/database/database.ts';
import { FeatureEvent, type Transaction } from '../../platform/events/transaction.ts';
import { newId } from '../../platform/ids.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';

/** A purchase was made, in which case there is no `before`, or has changed. */
export const purchaseChanged = new FeatureEvent<{ before: Purchase | undefined; purchase: Purchase }>();

/** Some new values for a purchase. */
export type PurchaseChanges = Partial<Omit<Purchase, 'id'>>;

/** An entitlement is a completed purchase, so this one write makes both. */
export function completion(now: Date): PurchaseChanges & { status: 'COMPLETED' } {
  return { status: 'COMPLETED', completedAt: now, entitlementId: newId('ent') };
}

/** The one way that a purchase's status changes. `decide` sees the row under its lock, and may leave it as it is. */
export async function changePurchase(
  tx: Transaction,
  id: string,
  decide: (latest: Purchase) => PurchaseChanges | undefined,
): Promise<{ before: Purchase; purchase: Purchase }> {
  const before = only(await tx.db.select().from(purchases).where(eq(purchases.id, id)).for('no key update'));
  const changes = decide(before);
  if (!changes) return { before, purchase: before };
  const purchase = only(await tx.db.update(purchases).set(changes).where(eq(purchases.id, id)).returning());
  await purchaseChanged.emit(tx, { before, purchase });
  return { before, purchase };
}
