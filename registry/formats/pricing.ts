import { GB, MIB } from '../base/limits.ts';
import type { CommercialTerms } from './commercial-terms.ts';

export const FEES = {
  processing: { rate_bps: 290, fixed_cents: 30 },
  delivery: { included_bytes: 100 * MIB, step_bytes: GB, cents_per_step: 15 },
} as const;

export function processingFee(cents: number): number {
  return Math.floor((cents * FEES.processing.rate_bps) / 10_000) + FEES.processing.fixed_cents;
}

/** What the buyer pays by card, and the seller gets. A free packet has no fees, whatever its size. */
export function commercialTerms(priceCents: number, sizeBytes: number, commissionBps: number): CommercialTerms {
  const { delivery } = FEES;
  const commission = Math.floor((priceCents * commissionBps) / 10_000);
  const steps = Math.ceil(Math.max(0, sizeBytes - delivery.included_bytes) / delivery.step_bytes);
  const cardFee = priceCents === 0 ? 0 : processingFee(priceCents);
  const deliveryFee = priceCents === 0 ? 0 : steps * delivery.cents_per_step;
  return {
    currency: 'USD',
    price_cents: priceCents,
    processing_fee_cents: cardFee,
    delivery_fee_cents: deliveryFee,
    buyer_total_cents: priceCents + cardFee + deliveryFee,
    commission_cents: commission,
    seller_net_cents: priceCents - commission,
  };
}

/** From the wallet or by x402, where no card is charged. */
export function withoutProcessingFee(terms: CommercialTerms): CommercialTerms {
  return { ...terms, processing_fee_cents: 0, buyer_total_cents: terms.buyer_total_cents - terms.processing_fee_cents };
}

/** Whether a buyer must wait for the seller's consent. */
export function needsConsent({ access_mode }: { access_mode: string }): boolean {
  return access_mode !== 'OPEN_PUBLIC' && access_mode !== 'STANDARD_PURCHASE';
}

/** Whether anyone may download a packet on these terms, with no account. */
export function isOpen(terms: { price_cents: number; access_mode?: string | undefined }): boolean {
  return terms.price_cents === 0 && terms.access_mode === 'OPEN_PUBLIC';
}
