import { sum } from 'drizzle-orm';
import type { DatabaseDeps, Queries } from '../../platform/database/database.ts';
import { insertRows } from '../../platform/database/prepared.ts';
import { ASSET_ACCOUNTS, type BookAccount, bookEntries } from '../schema/books.ts';
import type { CauseKey, Payment } from '../schema/payments.ts';
import { type Movement, moveWallet } from '../wallet/wallet.ts';
import { type BookEntry, walletGain } from './entries.ts';

/** Writes entries that touch no wallet. Call it in the transaction that changes their cause. */
export async function enter(
  { db, clock }: DatabaseDeps,
  { causeKind, causeId }: CauseKey,
  entries: readonly BookEntry[],
): Promise<void> {
  if (entries.length === 0) return;
  const createdAt = clock();
  await insertRows(db, bookEntries, ...entries.map((entry) => ({ ...entry, causeKind, causeId, createdAt })));
}

/**
 * Writes a payment's entries, and moves the payer's wallet by what they say. A balance moves nowhere else, so it cannot
 * differ from the books. `label` is how the wallet's list shows the change.
 */
export async function enterPayment(
  tx: DatabaseDeps,
  payment: Payment,
  entries: readonly BookEntry[],
  label: Pick<Movement, 'type' | 'packet'>,
): Promise<void> {
  await enter(tx, payment, entries);
  const amountCents = walletGain(entries);
  if (amountCents === 0) return;
  const { orgId, causeKind, causeId } = payment;
  await moveWallet(tx.db, { ...label, orgId, causeKind, causeId, amountCents, createdAt: tx.clock() });
}

/** The assets as their debits less their credits, and the others the other way round, so that both add up to the same. */
export async function balances(db: Queries): Promise<Record<BookAccount, number>> {
  const { debit, credit, cents } = bookEntries;
  const sums = await db
    .select({ debit, credit, cents: sum(cents).mapWith(Number) })
    .from(bookEntries)
    .groupBy(debit, credit);
  const totals = {
    cash: 0,
    usdc: 0,
    wallets: 0,
    owed_to_sellers: 0,
    commission: 0,
    processing_fees: 0,
    delivery_fees: 0,
  };
  const sign = (account: BookAccount): number => (ASSET_ACCOUNTS.some((asset) => asset === account) ? 1 : -1);
  for (const row of sums) {
    totals[row.debit] += sign(row.debit) * row.cents;
    totals[row.credit] -= sign(row.credit) * row.cents;
  }
  return totals;
}
