import { eq } from 'drizzle-orm';
import type { Catalog } from '../../registry/catalog/catalog.ts';
import { enterInBooks } from '../books/books.ts';
import { only } from '../database/database.ts';
import { type Purchase, purchases } from '../database/schema.ts';
import { newId } from '../ids.ts';
import { decisionLetter, type Letter, receiptLetter, refundLetter } from '../mail/letters.ts';
import { queueForOrganization, sendLetters } from '../mail/outbox.ts';
import type { Market } from '../services.ts';

export type Changes = Partial<Omit<Purchase, 'id' | 'sequence'>>;

export function completion(now: Date): Changes & { status: 'COMPLETED' } {
  return { status: 'COMPLETED', completedAt: now, entitlementId: newId('ent') };
}

function letterFor(catalog: Catalog, before: Purchase, now: Purchase): Letter | undefined {
  if (before.status === 'PENDING' && now.status === 'COMPLETED' && !now.refundWanted)
    return receiptLetter(catalog, now);
  if (before.status !== 'REFUNDED' && now.status === 'REFUNDED') return refundLetter(now);
  const isDecided = before.status === 'PENDING_CONSENT' && (now.consentedAt !== null || now.status === 'DECLINED');
  return isDecided ? decisionLetter(catalog, now) : undefined;
}

/**
 * The one way that a purchase's status or money changes. `decide` sees the row under its lock, and the change is
 * committed together with its entries in the books and its mail.
 */
export async function changePurchase(
  market: Market,
  id: string,
  decide: (purchase: Purchase, now: Date) => Changes | undefined,
): Promise<Purchase> {
  const catalog = await market.catalog();
  const { purchase, letters } = await market.db.transaction(async (tx) => {
    const before = only(await tx.select().from(purchases).where(eq(purchases.id, id)).for('no key update'));
    const now = market.clock();
    const changes = decide(before, now);
    if (!changes) return { purchase: before, letters: [] };
    const changed = only(await tx.update(purchases).set(changes).where(eq(purchases.id, id)).returning());
    await enterInBooks(tx, before, changed, now);
    const letter = letterFor(catalog, before, changed);
    return { purchase: changed, letters: letter ? await queueForOrganization(tx, changed.orgId, letter, now) : [] };
  });
  await sendLetters(market, letters);
  return purchase;
}
