import { and, eq, lte } from 'drizzle-orm';
import { shorten } from '../../../registry/base/phrases.ts';
import { only } from '../../platform/database/database.ts';
import { inTransaction } from '../../platform/events/transaction.ts';
import { logFault } from '../../platform/log.ts';
import { after } from '../../platform/time.ts';
import { type Payment, payments, x402Transfers } from '../schema/payments.ts';
import { objectionTo, settle } from '../x402/facilitator.ts';
import type { Demand, SignedPayment } from '../x402/protocol.ts';
import { noteTransaction } from '../x402/transfers.ts';
import type { X402Settings } from '../x402/x402-settings.ts';
import { lockPayment, type MoneyDeps, paymentOf } from './payment.ts';

const LEASE_SECONDS = 20;

/** A payer's signed transfer, and the demand that it answers. */
interface Tender {
  x402: X402Settings;
  demand: Demand;
  signed: SignedPayment;
}

/** The letter case of neither changes what was signed, so it must not make one transfer look like two. */
function transferOf({ payload }: SignedPayment): { id: string; payer: string; nonce: string } {
  const payer = payload.authorization.from.toLowerCase();
  const nonce = payload.authorization.nonce.toLowerCase();
  return { id: `x402:${payer}:${nonce}`, payer, nonce };
}

async function verify({ db }: MoneyDeps, due: Payment, { x402, demand, signed }: Tender): Promise<void> {
  const objection = await objectionTo(x402, demand.pairedWith(signed));
  if (!objection) return;
  // A twin of this request may have paid meanwhile, which makes the facilitator object too.
  if ((await paymentOf(db, due.causeId)).reference === transferOf(signed).id) return;
  throw demand.challenge('PAYMENT_DECLINED', `The facilitator refuses the payment: ${shorten(objection, 200)}.`);
}

/** Ties a verified transfer to a payment that has none, before any money moves. Each can be tied once. */
function bind(deps: MoneyDeps, due: Payment, { demand, signed }: Tender): Promise<Payment> {
  const transfer = transferOf(signed);
  const { to, validBefore } = signed.payload.authorization;
  return inTransaction(deps, async (tx) => {
    const now = tx.clock();
    const latest = await lockPayment(tx.db, due.causeId);
    if (latest.status !== 'waiting' || latest.reference) return latest;
    const expiry = new Date(Number(validBefore) * 1000);
    const inserted = await tx.db
      .insert(x402Transfers)
      .values({ ...transfer, payTo: to, createdAt: now, leaseUntil: now, validBefore: expiry })
      .onConflictDoNothing()
      .returning();
    if (inserted.length === 0)
      throw demand.challenge('PAYMENT_DECLINED', 'This payment was sent for another purchase.');
    return only(
      await tx.db
        .update(payments)
        .set({ reference: transfer.id, checkAt: now })
        .where(eq(payments.causeId, due.causeId))
        .returning(),
    );
  });
}

/** One server at a time has the facilitator make the transfer. Whatever goes wrong here, the chain is read afterwards. */
async function submit({ db, clock, log }: MoneyDeps, { x402, demand, signed }: Tender): Promise<void> {
  const { id } = transferOf(signed);
  const [claimed] = await db
    .update(x402Transfers)
    .set({ leaseUntil: after(clock(), LEASE_SECONDS) })
    .where(and(eq(x402Transfers.id, id), lte(x402Transfers.leaseUntil, clock())))
    .returning();
  if (!claimed || claimed.transaction) return;
  try {
    await noteTransaction(db, id, await settle(x402, demand.pairedWith(signed)));
  } catch (error) {
    logFault(log, 'x402_unsettled', error, { id });
  }
}

/**
 * Has the transfer in `header` made for a waiting payment. It is then for `reconcile` to learn whether the money came.
 * False if the transfer was not used, since another one for this payment is under way.
 */
export async function takeTransfer(
  deps: MoneyDeps,
  due: Payment,
  { x402, demand, header }: Omit<Tender, 'signed'> & { header: string },
): Promise<boolean> {
  const tender = { x402, demand, signed: demand.read(header, deps.clock()) };
  if (!due.reference) await verify(deps, due, tender);
  const payment = due.reference ? due : await bind(deps, due, tender);
  if (payment.status !== 'waiting') return true;
  if (payment.reference !== transferOf(tender.signed).id) return false;
  await submit(deps, tender);
  return true;
}
