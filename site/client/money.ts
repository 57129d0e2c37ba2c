import { formatPrice } from '../../registry/base/phrases.ts';
import type { PurchaseView } from '../../registry/formats/api/buyer-views.ts';
import type { CommercialTerms } from '../../registry/formats/commercial-terms.ts';
import { api, hasCode } from './api.ts';
import { all } from './dom.ts';

export const PAID_BY: Readonly<Record<NonNullable<PurchaseView['payment_method']>, string>> = {
  card: 'by card',
  wallet: 'from the wallet',
  x402: 'in USDC',
};

/** From a number field in dollars, which the browser has checked. */
export function centsOf(typed: string): number {
  return Math.round(Number(typed) * 100);
}

export function dollarsOf(cents: number): string {
  return (cents / 100).toFixed(2);
}

/** Fills the page's fee table. */
export function showFees(terms: CommercialTerms): void {
  const amounts = new Map(Object.entries(terms));
  for (const cell of all('[data-fee]')) cell.textContent = formatPrice(Number(amounts.get(cell.dataset.fee ?? '')));
}

/** Polls a purchase or a top-up until it is no longer PENDING. */
export async function whenSettled<Paid extends { status: string }>(path: string): Promise<Paid> {
  for (let wait = 500; ; wait = Math.min(15_000, wait * 1.5)) {
    // One poll that fails says nothing about the payment.
    const latest = await api<Paid>(`GET ${path}`).catch((error: unknown) =>
      hasCode(error, 'UNAUTHORIZED') ? Promise.reject(error) : undefined,
    );
    if (latest && latest.status !== 'PENDING') return latest;
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}
