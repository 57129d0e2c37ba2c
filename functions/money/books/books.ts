import { and, eq, isNotNull, sql } from 'drizzle-orm';
import { together } from '../../../registry/base/together.ts';
import type { PaymentMethod } from '../../../registry/formats/api/words.ts';
import { termsOf } from '../../buying/purchases/purchase.ts';
import { type Purchase, purchases } from '../../buying/schema/purchases.ts';
import { type Batch, batchedInsert } from '../../platform/database/batch.ts';
import type { Queries } from '../../platform/database/database.ts';
import { ASSET_ACCOUNTS, type BookAccount, bookEntries, type TopUp } from '../schema/wallets.ts';
import { type Movement, moveWallet } from '../wallet/wallet.ts';

type Entry = Pick<typeof bookEntries.$inferInsert, 'kind' | 'debit' | 'credit' | 'cents'>;

const SHARES = ['owed_to_sellers', 'commission', 'processing_fees', 'delivery_fees'] as const;

/** The account that each way of paying draws on, and the one that its refunds go to. */
const FUNDS: Readonly<Record<PaymentMethod, { from: BookAccount; back: BookAccount }>> = {
  card: { from: 'cash', back: 'cash' },
  wallet: { from: 'wallets', back: 'wallets' },
  x402: { from: 'usdc', back: 'wallets' },
};

/**
 * Whose a purchase's money is. The seller bears a partial refund in proportion, and what is left for the registry
 * is commission first, then the delivery fee, then the processing fee. That last goes below 0 if a refund and a
 * dispute together take more than was paid.
 */
export function sharesOf(purchase: Purchase): Record<(typeof SHARES)[number], number> {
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

function move(
  account: BookAccount,
  cents: number,
  [kindIn, kindOut]: [Entry['kind'], Entry['kind']],
  { from, back } = FUNDS.card,
): Entry {
  return cents > 0
    ? { kind: kindIn, debit: from, credit: account, cents }
    : { kind: kindOut, debit: account, credit: back, cents: -cents };
}

const insertEntries = batchedInsert('entries', bookEntries);

/** A wallet's balance moves only here, by what the entries say, so the two cannot differ. */
async function enter(batch: Batch, entries: readonly Entry[], movement: Omit<Movement, 'amountCents'>): Promise<void> {
  const { purchaseId, topUpId, createdAt } = movement;
  const rows = entries.filter(({ cents }) => cents > 0).map((entry) => ({ ...entry, purchaseId, topUpId, createdAt }));
  const sum = (side: 'debit' | 'credit'): number =>
    rows.reduce((total, row) => total + (row[side] === 'wallets' ? row.cents : 0), 0);
  const amountCents = sum('credit') - sum('debit');
  await together([
    rows.length > 0 && insertEntries(batch, ...rows),
    amountCents !== 0 && moveWallet(batch, { ...movement, amountCents }),
  ]);
}

/** Takes the books from one state of a purchase to the next. Call it in that transaction, with the row locked. */
export function enterPurchase(batch: Batch, before: Purchase, now: Purchase, createdAt: Date): Promise<void> {
  const [was, is] = [sharesOf(before), sharesOf(now)];
  const kind = before.completedAt ? 'reinstatement' : 'sale';
  const entries = [
    ...SHARES.map((account) => move(account, is[account] - was[account], [kind, 'return'], FUNDS[now.paymentMethod])),
    move('owed_to_sellers', before.paidOutCents - now.paidOutCents, ['payout_reversal', 'payout']),
  ];
  const type = before.completedAt ? 'refund' : 'purchase';
  return enter(batch, entries, { orgId: now.orgId, purchaseId: now.id, type, createdAt });
}

/** What goes back comes out of the wallet first, so that an unspent balance can be refunded to the cent. */
function topUpShares({ status, amountCents, processingFeeCents, returnedCents }: TopUp): [wallet: number, fee: number] {
  if (status !== 'COMPLETED') return [0, 0];
  const wallet = Math.max(0, amountCents - returnedCents);
  return [wallet, amountCents + processingFeeCents - returnedCents - wallet];
}

/** The same for a top-up. */
export function enterTopUp(batch: Batch, before: TopUp, now: TopUp, createdAt: Date): Promise<void> {
  const [[walletWas, feeWas], [wallet, fee]] = [topUpShares(before), topUpShares(now)];
  const isNew = before.status !== 'COMPLETED';
  const kind = isNew ? 'top_up' : 'reinstatement';
  const entries = [
    move('wallets', wallet - walletWas, [kind, 'return']),
    move('processing_fees', fee - feeWas, [kind, 'return']),
  ];
  const arrival = now.kind === 'automatic' ? 'auto_top_up' : 'top_up';
  return enter(batch, entries, {
    orgId: now.orgId,
    topUpId: now.id,
    type: isNew ? arrival : 'top_up_adjustment',
    createdAt,
  });
}

/** What a seller's organization has earned and not yet been paid. */
export async function owedTo(db: Queries, orgId: string): Promise<number> {
  const unsettled = await db
    .select()
    .from(purchases)
    .where(and(eq(purchases.sellerOrgId, orgId), isNotNull(purchases.payoutAt)));
  return unsettled.reduce((sum, purchase) => sum + sharesOf(purchase).owed_to_sellers - purchase.paidOutCents, 0);
}

/** The assets as their debits less their credits, and the others the other way round, so that both add up to the same. */
export async function balances(db: Queries): Promise<Record<BookAccount, number>> {
  const { debit, credit, cents } = bookEntries;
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
  for (const row of await db
    .select({ debit, credit, cents: sql`sum(${cents})`.mapWith(Number) })
    .from(bookEntries)
    .groupBy(debit, credit)) {
    totals[row.debit] += sign(row.debit) * row.cents;
    totals[row.credit] -= sign(row.credit) * row.cents;
  }
  return totals;
}
