import type { Reading } from '../processors/processor.ts';
import type { Payment } from '../schema/payments.ts';

/** What a judgement needs to know besides the payment. */
interface Circumstances {
  now: Date;
  isDeliverable: boolean;
}

/** A payment as its way of paying has it now, without what only a browser needs. */
type Facts = Omit<Reading, 'clientSecret'>;

function statusOfPaid({ cents }: Payment, reading: Facts): Payment['status'] {
  if (reading.disputedCents > 0) return 'disputed';
  return reading.refundedCents >= cents ? 'refunded' : 'paid';
}

/** What a payment becomes, given a reading of it. No history is needed, so no event can be missed or come too late. */
export function judgePayment(
  payment: Payment,
  reading: Facts,
  { now, isDeliverable }: Circumstances,
): Partial<Payment> {
  if (reading.status === 'waiting') return {};
  if (reading.status === 'canceled') return payment.paidAt ? {} : { status: 'canceled', checkAt: null };

  const returnedCents = reading.refundedCents + reading.disputedCents;
  const isAllBack = returnedCents >= reading.receivedCents;
  const refunding = (isWanted: boolean): Partial<Payment> =>
    isWanted && !isAllBack
      ? { refundWanted: true, checkAt: payment.checkAt ?? now }
      : { refundWanted: false, checkAt: null };

  // Someone changed the payment behind our back. It buys nothing, stays out of the books, and goes back.
  const isWrong = reading.currency !== 'usd' || reading.receivedCents !== payment.cents;
  if (isWrong) return { status: 'failed', ...refunding(true) };

  return {
    status: statusOfPaid(payment, reading),
    paidAt: payment.paidAt ?? now,
    returnedCents,
    disputeOpen: reading.isDisputeOpen,
    // A browser can pay for as long as it has the secret, so money may come for what can no longer be delivered.
    ...refunding(payment.paidAt ? payment.refundWanted : !isDeliverable),
  };
}

/** The reading of a payment from the wallet or in USDC. No processor has a say in it, so to want a refund is to make it. */
export function prepaidReading(payment: Payment, status: Reading['status']): Reading {
  return {
    status,
    clientSecret: null,
    currency: 'usd',
    receivedCents: status === 'paid' ? payment.cents : 0,
    refundedCents: payment.refundWanted ? payment.cents : payment.returnedCents,
    disputedCents: 0,
    isDisputeOpen: false,
  };
}
