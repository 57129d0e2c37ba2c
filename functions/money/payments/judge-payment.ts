import type { Reading } from '../processors/processor.ts';
import type { Payment } from '../schema/payments.ts';

/**
 * What to do with money that has just come. To `refund` it is to enter it in the books and then take it out again. To
 * `reject` it is to send it back without its ever being entered.
 */
export type Arrival = 'accept' | 'refund' | 'reject';

/** What a judgement needs to know besides the payment. */
interface Circumstances {
  now: Date;
  /** It counts only if the payment had not come before. */
  arrival: Arrival;
}

/** A payment as its way of paying has it now, without what only a browser needs. */
type Facts = Omit<Reading, 'clientSecret'>;

function statusOfPaid({ cents }: Payment, reading: Facts): Payment['status'] {
  if (reading.disputedCents > 0) return 'disputed';
  return reading.refundedCents >= cents ? 'refunded' : 'paid';
}

/** Whether the money is in another amount or currency, which means that someone changed the payment behind our back. */
export function isMismatch({ cents }: Payment, reading: Facts): boolean {
  return reading.currency !== 'usd' || reading.receivedCents !== cents;
}

function returnedCentsOf(reading: Facts): number {
  return reading.refundedCents + reading.disputedCents;
}

const AT_REST = { refundWanted: false, checkAt: null } as const;

/** Keeps a payment due for a refund, until all of it is back. */
function goingBack(payment: Payment, reading: Facts, now: Date): Partial<Payment> {
  const isAllBack = returnedCentsOf(reading) >= reading.receivedCents;
  return isAllBack ? AT_REST : { refundWanted: true, checkAt: payment.checkAt ?? now };
}

/** What a payment becomes, given a reading of it. No history is needed, so no event can be missed or come too late. */
export function judgePayment(payment: Payment, reading: Facts, { now, arrival }: Circumstances): Partial<Payment> {
  if (reading.status === 'waiting') return {};
  if (reading.status === 'canceled') return payment.paidAt ? {} : { status: 'canceled', checkAt: null };

  const hasJustCome = !payment.paidAt;
  const isRejected =
    payment.status === 'failed' || isMismatch(payment, reading) || (hasJustCome && arrival === 'reject');
  if (isRejected) return { status: 'failed', ...goingBack(payment, reading, now) };

  const isRefundWanted = hasJustCome ? arrival === 'refund' : payment.refundWanted;
  return {
    status: statusOfPaid(payment, reading),
    paidAt: payment.paidAt ?? now,
    returnedCents: returnedCentsOf(reading),
    disputeOpen: reading.isDisputeOpen,
    ...(isRefundWanted ? goingBack(payment, reading, now) : AT_REST),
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
