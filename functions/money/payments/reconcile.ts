import { and, eq, sql } from 'drizzle-orm';
import { only, type Queries } from '../../platform/database/database.ts';
import { inTransaction } from '../../platform/events/transaction.ts';
import type { Log } from '../../platform/log.ts';
import type { Reading } from '../processors/processor.ts';
import { type Payment, payments } from '../schema/payments.ts';
import { changeWallet } from '../wallet/wallet.ts';
import { isMismatch, judgePayment } from './judge-payment.ts';
import { cancelIfUnopened, causeOf, changePayment, type MoneyDeps, paymentOf } from './payment.ts';
import { WAYS_TO_PAY } from './ways-to-pay.ts';

// The one reconciler. Requests, Stripe's events and `jobs` all come here, in any order and as often as they like.

/** A payment as it now stands. */
export interface Reconciled {
  payment: Payment;
  /** What lets a browser pay it. It is never stored. */
  clientSecret: string | null;
}

/** Takes a cause's payment as far as it can go now. */
export async function reconcile(deps: MoneyDeps, causeId: string): Promise<Reconciled> {
  const payment = await paymentOf(deps.db, causeId);
  if (payment.status === 'waiting') await collectOrCancel(deps, payment);
  const current = await readAndApply(deps, causeId);
  return current.payment.refundWanted ? sendBack(deps, current.payment) : current;
}

/** Cancels a cause's payment, unless it turns out to be made or under way. */
export async function cancelPayment(deps: MoneyDeps, causeId: string): Promise<Reconciled> {
  await cancel(deps, await paymentOf(deps.db, causeId));
  return readAndApply(deps, causeId);
}

/** Refunds what is left of a cause's payment. The wish is recorded first, so that `jobs` finishes what is cut short. */
export async function refundPayment(deps: MoneyDeps, causeId: string): Promise<Reconciled> {
  await deps.db
    .update(payments)
    .set({ refundWanted: true, checkAt: deps.clock() })
    .where(and(eq(payments.causeId, causeId), eq(payments.status, 'paid')));
  return reconcile(deps, causeId);
}

async function collectOrCancel(deps: MoneyDeps, payment: Payment): Promise<void> {
  const { collect } = WAYS_TO_PAY[payment.method];
  if (!(await causeOf(deps, payment).isWanted(deps, payment))) await cancel(deps, payment);
  else if (collect && !(await collect(deps, payment))) await cancel(deps, payment);
}

async function cancel(deps: MoneyDeps, payment: Payment): Promise<void> {
  const { status, method, reference } = await cancelIfUnopened(deps, payment);
  if (status === 'waiting' && reference) await WAYS_TO_PAY[method].cancel?.(deps, reference);
}

async function sendBack(deps: MoneyDeps, { causeId, method, reference }: Payment): Promise<Reconciled> {
  if (reference) await WAYS_TO_PAY[method].refund?.(deps, reference);
  return readAndApply(deps, causeId);
}

async function readAndApply(deps: MoneyDeps, causeId: string): Promise<Reconciled> {
  const numbered = await beginReading(deps.db, causeId);
  const reading = await WAYS_TO_PAY[numbered.method].read(deps, numbered);
  const hasNews = reading !== undefined && reading.status !== 'waiting';
  const payment = hasNews ? await applyReading(deps, numbered, reading) : numbered;
  return { payment, clientSecret: reading?.clientSecret ?? null };
}

/**
 * No lock is held while the processor is asked. Instead each reading takes a number first, and is dropped if one with
 * a higher number was applied meanwhile: that one was begun later, so it knows all that this one was begun for.
 */
async function beginReading(db: Queries, causeId: string): Promise<Payment> {
  const numbered = await db
    .update(payments)
    .set({ readingsBegun: sql`${payments.readingsBegun} + 1` })
    .where(eq(payments.causeId, causeId))
    .returning();
  return only(numbered);
}

async function applyReading(deps: MoneyDeps, numbered: Payment, reading: Reading): Promise<Payment> {
  const cause = causeOf(deps, numbered);
  const number = numbered.readingsBegun;
  const hasJustCome = reading.status === 'paid' && !numbered.paidAt;
  const isUndeliverable = hasJustCome && !(await cause.canDeliver(deps, numbered));

  const { before, after } = await inTransaction(deps, async (tx) => {
    const change = await changePayment(tx, cause, numbered, (latest, payer) => {
      if (latest.readingApplied > number) return undefined;
      const arrival = isUndeliverable || payer.deletedAt ? cause.ifUndeliverable : 'accept';
      return { ...judgePayment(latest, reading, { now: tx.clock(), arrival }), readingApplied: number };
    });
    if (reading.card && savesItsCard(change.before, change.after))
      await changeWallet(tx.db, numbered.orgId, { card: reading.card });
    return change;
  });
  logSurprises(deps.log, before, after, reading);
  return after;
}

function savesItsCard(before: Payment, after: Payment): boolean {
  return after.savedCard === 'save' && !before.paidAt && after.status === 'paid' && !after.refundWanted;
}

function logSurprises(log: Log, before: Payment, after: Payment, reading: Reading): void {
  const id = after.causeId;
  if (before.status !== 'failed' && after.status === 'failed' && isMismatch(after, reading)) {
    const brought = `${reading.receivedCents} ${reading.currency}`;
    const message = `Its payment brought ${brought}, not ${after.cents} usd, and will be refunded.`;
    log({ level: 'error', event: 'payment_mismatch', id, message });
  }
  if (before.status === 'refunded' && after.status === 'paid') {
    const message = "Its refund failed, so the buyer does not have the money back. See Stripe's dashboard.";
    log({ level: 'error', event: 'refund_failed', id, message });
  }
}
