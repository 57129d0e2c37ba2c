import { eq } from 'drizzle-orm';
import { together } from '../../../registry/base/together.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import { queueInBatch, sendLetters } from '../../identity/mail/outbox.ts';
import { enterPurchase } from '../../money/books/books.ts';
import { type Batch, inOneStatement } from '../../platform/database/batch.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { newId } from '../../platform/ids.ts';
import { decisionLetter, type Letter, receiptLetter, refundLetter } from '../../platform/mail/letters.ts';
import { inTransaction, type Market } from '../../platform/services.ts';
import { announcePurchase } from '../../webhooks/announce.ts';
import { useApproval } from '../approvals/approval.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';

export type Changes = Partial<Omit<Purchase, 'id'>>;

export function completion(now: Date): Changes & { status: 'COMPLETED' } {
  return { status: 'COMPLETED', completedAt: now, entitlementId: newId('ent') };
}

function letterFor(catalog: Site, before: Purchase, now: Purchase): Letter | undefined {
  if (before.status === 'PENDING' && now.status === 'COMPLETED' && !now.refundWanted)
    return receiptLetter(catalog, now);
  if (before.status !== 'REFUNDED' && now.status === 'REFUNDED') return refundLetter(now);
  const isDecided = before.status === 'PENDING_CONSENT' && (now.consentedAt !== null || now.status === 'DECLINED');
  return isDecided ? decisionLetter(catalog, now) : undefined;
}

export interface Changed {
  purchase: Purchase;
  /** To send once the transaction is committed. */
  letters: string[];
}

export async function lockPurchase(tx: Queries, id: string): Promise<Purchase> {
  return only(await tx.select().from(purchases).where(eq(purchases.id, id)).for('no key update'));
}

/** What must be committed with a change: its entries in the books, its webhooks and its mail. A new purchase has no `before`. */
export async function recordChange(
  batch: Batch,
  catalog: Site,
  before: Purchase | undefined,
  purchase: Purchase,
  now: Date,
): Promise<Changed> {
  // One that is paid as it is made enters the books, and gets its receipt, like one that had waited.
  const from: Purchase =
    before ??
    (purchase.priceCents > 0 && purchase.completedAt
      ? { ...purchase, status: 'PENDING', completedAt: null }
      : purchase);
  const letter = letterFor(catalog, from, purchase);
  const [letters = []] = await together([
    letter && queueInBatch(batch, purchase.orgId, letter, now),
    enterPurchase(batch, from, purchase, now),
    announcePurchase(batch, before, purchase, now),
  ]);
  return { purchase, letters };
}

type Decide = (purchase: Purchase, now: Date) => Changes | undefined;

/** The one way that a purchase's status or money changes. `decide` sees the row under its lock. `market.db` must be a transaction. */
export async function changeInTransaction(market: Market, id: string, decide: Decide): Promise<Changed> {
  const { db } = market;
  const before = await lockPurchase(db, id);
  const now = market.clock();
  const changes = decide(before, now);
  if (!changes) return { purchase: before, letters: [] };
  const purchase = only(await db.update(purchases).set(changes).where(eq(purchases.id, id)).returning());
  // An x402 order lapses within minutes, and a failed payment ends it. Neither should cost a person a second decision.
  if (
    purchase.paymentMethod === 'x402' &&
    changes.status === 'CANCELED' &&
    before.status !== 'CANCELED' &&
    purchase.approvalId
  )
    await useApproval(db, purchase.approvalId, null);
  const catalog = await market.catalog();
  return (await inOneStatement(db, (batch) => [recordChange(batch, catalog, before, purchase, now)]))[0];
}

/** The same in a transaction of its own. */
export async function changePurchase(market: Market, id: string, decide: Decide): Promise<Purchase> {
  const { purchase, letters } = await inTransaction(market, (inside) => changeInTransaction(inside, id, decide));
  await sendLetters(market, letters);
  return purchase;
}
