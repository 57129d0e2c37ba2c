import type { Purchase } from '../database/schema.ts';
import type { Payment } from '../payments/payments.ts';
import { after, HOUR } from '../time.ts';
import { type Changes, completion } from './change-purchase.ts';
import { termsOf } from './purchase.ts';

/** What a purchase becomes, given its payment as it is now. No history is needed, so none can be missed. */
export function judgePayment(purchase: Purchase, payment: Payment, now: Date): Changes {
  if (payment.status === 'waiting') return {};
  if (payment.status === 'canceled') return { status: 'CANCELED', checkAt: null };

  const total = termsOf(purchase).buyer_total_cents;
  const isBack = payment.refundedCents + payment.disputedCents >= payment.receivedCents;
  if (payment.currency !== 'usd' || payment.receivedCents !== total) {
    // Someone changed the payment behind our back. It buys nothing, stays out of the books, and goes back.
    return { status: 'FAILED', refundWanted: !isBack, checkAt: isBack ? null : (purchase.checkAt ?? now) };
  }

  const returnedCents = Math.min(total, payment.refundedCents + payment.disputedCents);
  const refundWanted = purchase.refundWanted && !isBack;
  const undisputed = payment.refundedCents >= total ? 'REFUNDED' : 'COMPLETED';
  return {
    ...(purchase.completedAt
      ? returnedCents !== purchase.returnedCents && {
          payoutAt: purchase.payoutAt && purchase.paidOutCents === 0 ? purchase.payoutAt : now,
        }
      : { ...completion(now), payoutAt: after(now, purchase.payoutDelayHours * HOUR) }),
    status: payment.disputedCents > 0 ? 'DISPUTED' : undisputed,
    returnedCents,
    refundWanted,
    checkAt: refundWanted ? purchase.checkAt : null,
  };
}
