import { and, eq, isNotNull, sql } from 'drizzle-orm';
import type { Queries } from '../database/database.ts';
import { BOOK_ACCOUNTS, bookEntries, type Purchase, purchases } from '../database/schema.ts';
import { termsOf } from '../purchases/purchase.ts';

type BookAccount = (typeof BOOK_ACCOUNTS)[number];
type Entry = typeof bookEntries.$inferInsert;

/**
 * Whose a purchase's money is. The seller bears a partial refund in proportion, and what is left for the registry
 * is commission first, then the delivery fee, then the processing fee. That last goes below 0 if a refund and a
 * dispute together take more than was paid.
 */
export function sharesOf(purchase: Purchase): Record<Exclude<BookAccount, 'cash'>, number> {
  const terms = termsOf(purchase);
  const kept = purchase.completedAt ? terms.buyer_total_cents - purchase.returnedCents : 0;
  const seller = kept <= 0 ? 0 : Math.floor((terms.seller_net_cents * kept) / terms.buyer_total_cents);
  const commission = Math.min(terms.commission_cents, Math.max(0, kept - seller));
  const delivery = Math.min(terms.delivery_fee_cents, Math.max(0, kept - seller - commission));
  return {
    owed_to_sellers: seller,
    commission,
    delivery_fees: delivery,
    processing_fees: kept - seller - commission - delivery,
  };
}

/** The entries that take the books from one state of a purchase to the next. */
function entriesFor(before: Purchase, now: Purchase, createdAt: Date): Entry[] {
  const move = (account: BookAccount, cents: number, kindIn: Entry['kind'], kindOut: Entry['kind']): Entry => ({
    purchaseId: now.id,
    createdAt,
    cents: Math.abs(cents),
    ...(cents > 0
      ? { kind: kindIn, debit: 'cash', credit: account }
      : { kind: kindOut, debit: account, credit: 'cash' }),
  });
  const [was, is] = [sharesOf(before), sharesOf(now)];
  const accounts = BOOK_ACCOUNTS.filter((account) => account !== 'cash');
  return [
    ...accounts.map((account) =>
      move(account, is[account] - was[account], before.completedAt ? 'reinstatement' : 'sale', 'return'),
    ),
    move('owed_to_sellers', before.paidOutCents - now.paidOutCents, 'payout_reversal', 'payout'),
  ].filter(({ cents }) => cents > 0);
}

/** Call it in the transaction that changes the purchase, with its row locked. */
export async function enterInBooks(tx: Queries, before: Purchase, now: Purchase, time: Date): Promise<void> {
  const entries = entriesFor(before, now, time);
  if (entries.length > 0) await tx.insert(bookEntries).values(entries);
}

/** What a seller's organization has earned and not yet been paid. */
export async function owedTo(db: Queries, orgId: string): Promise<number> {
  const unsettled = await db
    .select()
    .from(purchases)
    .where(and(eq(purchases.sellerOrgId, orgId), isNotNull(purchases.payoutAt)));
  return unsettled.reduce((sum, purchase) => sum + sharesOf(purchase).owed_to_sellers - purchase.paidOutCents, 0);
}

/** Cash as its debits less its credits, and the others the other way round, so that they add up to it. */
export async function balances(db: Queries): Promise<Record<BookAccount, number>> {
  const { debit, credit, cents } = bookEntries;
  const totals = { cash: 0, owed_to_sellers: 0, commission: 0, processing_fees: 0, delivery_fees: 0 };
  const sign = (account: BookAccount): number => (account === 'cash' ? 1 : -1);
  for (const row of await db
    .select({ debit, credit, cents: sql`sum(${cents})`.mapWith(Number) })
    .from(bookEntries)
    .groupBy(debit, credit)) {
    totals[row.debit] += sign(row.debit) * row.cents;
    totals[row.credit] -= sign(row.credit) * row.cents;
  }
  return totals;
}
