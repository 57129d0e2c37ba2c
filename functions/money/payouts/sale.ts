import { eq, sql } from 'drizzle-orm';
import type { CommercialTerms } from '../../../registry/formats/commercial-terms.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { insertRows } from '../../platform/database/prepared.ts';
import type { Transaction } from '../../platform/events/transaction.ts';
import { after, HOUR } from '../../platform/time.ts';
import { enterPayment } from '../books/books.ts';
import { entriesFor, sharesOfSale } from '../books/entries.ts';
import type { Payment } from '../schema/payments.ts';
import { type Payout, payouts } from '../schema/payouts.ts';

/** Something that a seller sold through the registry. */
export interface Sale {
  packet: string;
  sellerOrgId: string | null;
  terms: CommercialTerms;
  payoutDelayHours: number;
}

async function beginPayout(tx: Transaction, sale: Sale, payment: Payment): Promise<void> {
  await insertRows(tx.db, payouts, {
    causeKind: payment.causeKind,
    causeId: payment.causeId,
    orgId: sale.sellerOrgId,
    shareCents: sharesOfSale(sale.terms, payment.returnedCents).owed_to_sellers,
    dueAt: after(tx.clock(), sale.payoutDelayHours * HOUR),
  });
}

async function changePayout(tx: Transaction, sale: Sale, before: Payment, payment: Payment): Promise<void> {
  const payout = await lockPayout(tx.db, payment.causeId);
  const hasRefundFailed = before.status === 'refunded' && payment.returnedCents < before.returnedCents;
  const changes = {
    shareCents: sharesOfSale(sale.terms, payment.returnedCents).owed_to_sellers,
    // A refund that failed begins the delay again, which gives the operator time to see to it.
    dueAt: hasRefundFailed ? after(tx.clock(), sale.payoutDelayHours * HOUR) : dueAfterChange(payout, tx.clock()),
  };
  await tx.db.update(payouts).set(changes).where(eq(payouts.causeId, payment.causeId));
}

/** A share that still waits out its delay goes on waiting. Any other is put right at once. */
function dueAfterChange({ dueAt, sentCents }: Payout, now: Date): Date {
  return dueAt && sentCents === 0 ? dueAt : now;
}

/** A payout, locked until the transaction ends. */
export async function lockPayout(tx: Queries, causeId: string): Promise<Payout> {
  return only(await tx.select().from(payouts).where(eq(payouts.causeId, causeId)).for('no key update'));
}

/**
 * Brings the books and the seller's share into line with a sale's payment. It is for a cause's `follow`. `before` is
 * unset for a payment that never waited.
 */
export async function enterSale(
  tx: Transaction,
  sale: Sale,
  before: Payment | undefined,
  payment: Payment,
): Promise<void> {
  if (!payment.paidAt) return;
  const booked = before?.paidAt ? before : undefined;
  const entries = entriesFor({
    method: payment.method,
    arrival: 'sale',
    before: booked && sharesOfSale(sale.terms, booked.returnedCents),
    after: sharesOfSale(sale.terms, payment.returnedCents),
  });
  await enterPayment(tx, payment, entries, { type: booked ? 'refund' : 'purchase', packet: sale.packet });
  if (!booked) await beginPayout(tx, sale, payment);
  else if (booked.returnedCents !== payment.returnedCents) await changePayout(tx, sale, booked, payment);
}

/** What a seller's organization is still owed, and what it has been sent. The database adds them up. */
export async function earningsOf(db: Queries, orgId: string): Promise<{ owedCents: number; sentCents: number }> {
  const totals = await db
    .select({
      owedCents: sql`coalesce(sum(${payouts.shareCents} - ${payouts.sentCents}), 0)`.mapWith(Number),
      sentCents: sql`coalesce(sum(${payouts.sentCents}), 0)`.mapWith(Number),
    })
    .from(payouts)
    .where(eq(payouts.orgId, orgId));
  return only(totals);
}
