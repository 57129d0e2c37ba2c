import type { Payment } from '../../money/processors/processor.ts';
import { after, HOUR } from '../../platform/time.ts';
import type { Purchase } from '../schema/purchases.ts';
import { type Changes, completion } from './change-purchase.ts';
import { termsOf } from './purchase.ts';

interface Context {
  now: Date;
  isDeliverable: boolean;
}

function nextPayout(
  { status, completedAt, returnedCents, paidOutCents, payoutAt, payoutDelayHours }: Purchase,
  nowReturned: number,
  now: Date,
): Date | null {
  // A refund that failed begins the delay again, which gives the operator time to see to it.
  if (!completedAt || (status === 'REFUNDED' && nowReturned < returnedCents))
    return after(now, payoutDelayHours * HOUR);
  return nowReturned === returnedCents || (payoutAt && paidOutCents === 0) ? payoutAt : now;
}

/** What a purchase becomes, given its payment as it is now. No history is needed, so none can be missed. */
export function judgePayment(
  purchase: Purchase,
  payment: Omit<Payment, 'id' | 'clientSecret'>,
  { now, isDeliverable }: Context,
): Changes {
  if (payment.status === 'waiting') return {};
  if (payment.status === 'canceled') return { status: 'CANCELED', checkAt: null };

  const total = termsOf(purchase).buyer_total_cents;
  const returnedCents = payment.refundedCents + payment.disputedCents;
  const isBack = returnedCents >= payment.receivedCents;
  if (payment.currency !== 'usd' || payment.receivedCents !== total) {
    // Someone changed the payment behind our back. It buys nothing, stays out of the books, and goes back.
    return { status: 'FAILED', refundWanted: !isBack, checkAt: isBack ? null : (purchase.checkAt ?? now) };
  }

  // A browser can pay for as long as it has the secret, so a payment may come for what can no longer be delivered.
  const refundWanted = !isBack && (purchase.completedAt ? purchase.refundWanted : !isDeliverable);
  const undisputed = payment.refundedCents >= total ? 'REFUNDED' : 'COMPLETED';
  return {
    ...(!purchase.completedAt && completion(now)),
    status: payment.disputedCents > 0 ? 'DISPUTED' : undisputed,
    returnedCents,
    disputeOpen: payment.isDisputeOpen,
    refundWanted,
    checkAt: refundWanted ? (purchase.checkAt ?? now) : null,
    payoutAt: nextPayout(purchase, returnedCents, now),
  };
}

/** For one that is paid from the wallet or in USDC. No processor has a say in it, so a refund is made by wanting it. */
export function judgePrepaid(purchase: Purchase, context: Context): Changes {
  const total = termsOf(purchase).buyer_total_cents;
  const refundedCents = purchase.refundWanted ? total : purchase.returnedCents;
  const payment = {
    status: 'paid',
    currency: 'usd',
    receivedCents: total,
    disputedCents: 0,
    isDisputeOpen: false,
  } as const;
  return judgePayment(purchase, { ...payment, refundedCents }, context);
}
