import type { PaymentMethod } from '../../../registry/formats/api/words.ts';
import type { CommercialTerms } from '../../../registry/formats/commercial-terms.ts';
import { BOOK_ACCOUNTS, type BookAccount, type bookEntries } from '../schema/books.ts';
import type { TopUp } from '../schema/wallets.ts';

// What the books are told when money moves. Each function compares two states, so none needs a history.

/** One line of the books, without its cause. */
export type BookEntry = Pick<typeof bookEntries.$inferInsert, 'kind' | 'debit' | 'credit' | 'cents'>;

/** Whose a payment's money is, in cents by account. */
export type Shares = Partial<Record<BookAccount, number>>;

/** The account that each way of paying draws on, and the one that its refunds go to. */
const FUNDS: Readonly<Record<PaymentMethod, { from: BookAccount; back: BookAccount }>> = {
  card: { from: 'cash', back: 'cash' },
  wallet: { from: 'wallets', back: 'wallets' },
  x402: { from: 'usdc', back: 'wallets' },
};

/**
 * Divides what is left of a sale. The seller bears a partial refund in proportion, and what is left for the registry
 * is commission first, then the delivery fee, then the processing fee. That last goes below 0 if a refund and a
 * dispute together take more than was paid.
 */
export function sharesOfSale(terms: CommercialTerms, returnedCents: number): Shares & { owed_to_sellers: number } {
  const kept = terms.buyer_total_cents - returnedCents;
  const seller = kept <= 0 ? 0 : Math.floor((terms.seller_net_cents * kept) / terms.buyer_total_cents);
  const commission = Math.min(terms.commission_cents, Math.max(0, kept - seller));
  const delivery = Math.min(terms.delivery_fee_cents, Math.max(0, kept - seller - commission));
  return {
    owed_to_sellers: seller,
    commission,
    processing_fees: kept - seller - commission - delivery,
    delivery_fees: delivery,
  };
}

/** What goes back of a top-up comes out of the wallet first, so that an unspent balance can be refunded to the cent. */
export function sharesOfTopUp(topUp: Pick<TopUp, 'amountCents' | 'processingFeeCents' | 'returnedCents'>): Shares {
  const kept = topUp.amountCents + topUp.processingFeeCents - topUp.returnedCents;
  const wallet = Math.max(0, topUp.amountCents - topUp.returnedCents);
  return { wallets: wallet, processing_fees: kept - wallet };
}

/** How a payment's shares have changed. */
interface Change {
  method: PaymentMethod;
  /** What its first entries are called. */
  arrival: 'sale' | 'top_up';
  /** Unset if the money has only now come. */
  before: Shares | undefined;
  after: Shares;
}

/** The entries that take the books from a payment's old shares to its new ones. */
export function entriesFor({ method, arrival, before, after }: Change): BookEntry[] {
  const { from, back } = FUNDS[method];
  const entries: BookEntry[] = [];
  for (const account of BOOK_ACCOUNTS) {
    const gain = (after[account] ?? 0) - (before?.[account] ?? 0);
    if (gain > 0) entries.push({ kind: before ? 'reinstatement' : arrival, debit: from, credit: account, cents: gain });
    if (gain < 0) entries.push({ kind: 'return', debit: account, credit: back, cents: -gain });
  }
  return entries;
}

/** The entries for cents that were sent to a seller or, if they are negative, taken back. */
export function payoutEntries(cents: number): BookEntry[] {
  if (cents > 0) return [{ kind: 'payout', debit: 'owed_to_sellers', credit: 'cash', cents }];
  if (cents < 0) return [{ kind: 'payout_reversal', debit: 'cash', credit: 'owed_to_sellers', cents: -cents }];
  return [];
}

/** What some entries add to the payer's wallet. */
export function walletGain(entries: readonly BookEntry[]): number {
  let gain = 0;
  for (const { debit, credit, cents } of entries) {
    if (credit === 'wallets') gain += cents;
    if (debit === 'wallets') gain -= cents;
  }
  return gain;
}
