import { and, eq, lte } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import { formatPrice, shorten } from '../../../registry/base/phrases.ts';
import { changeInTransaction, lockPurchase } from '../../buying/purchases/change-purchase.ts';
import { ownPurchase, termsOf } from '../../buying/purchases/purchase.ts';
import { latestKnown } from '../../buying/purchases/settle-purchase.ts';
import type { Purchase } from '../../buying/schema/purchases.ts';
import { logFault } from '../../platform/log.ts';
import { inTransaction, type Market } from '../../platform/services.ts';
import { after } from '../../platform/time.ts';
import { x402Transfers } from '../schema/wallets.ts';
import { objectionTo, settle } from '../x402/facilitator.ts';
import { Demand, type SignedPayment } from '../x402/protocol.ts';
import { noteTransaction, transferById } from '../x402/transfers.ts';
import type { X402Settings } from '../x402/x402-settings.ts';

const LEASE_SECONDS = 20;

/** The letter case of neither changes what was signed, so it must not make one payment look like two. */
function transferOf({ payload }: SignedPayment): { id: string; payer: string; nonce: string } {
  const [payer, nonce] = [payload.authorization.from.toLowerCase(), payload.authorization.nonce.toLowerCase()];
  return { id: `x402:${payer}:${nonce}`, payer, nonce };
}

/** Ties a verified payment to a purchase that has none, before any money moves. Each can be tied once. */
function bind(outside: Market, purchase: Purchase, payment: SignedPayment, demand: Demand): Promise<Purchase> {
  const [transfer, { to, validBefore }] = [transferOf(payment), payment.payload.authorization];
  return inTransaction(outside, async (market) => {
    const latest = await lockPurchase(market.db, purchase.id);
    if (latest.status !== 'PENDING' || latest.paymentId) return latest;
    const now = market.clock();
    const inserted = await market.db
      .insert(x402Transfers)
      .values({
        ...transfer,
        payTo: to,
        createdAt: now,
        leaseUntil: now,
        validBefore: new Date(Number(validBefore) * 1000),
      })
      .onConflictDoNothing()
      .returning();
    if (inserted.length === 0)
      throw demand.challenge('PAYMENT_DECLINED', 'This payment was sent for another purchase.');
    return (await changeInTransaction(market, purchase.id, () => ({ paymentId: transfer.id, checkAt: now }))).purchase;
  });
}

/** One server at a time asks the facilitator. Whatever goes wrong here, the chain is asked afterwards. */
async function submit(market: Market, x402: X402Settings, payment: SignedPayment, demand: Demand): Promise<void> {
  const [{ db, clock }, { id }] = [market, transferOf(payment)];
  const [claimed] = await db
    .update(x402Transfers)
    .set({ leaseUntil: after(clock(), LEASE_SECONDS) })
    .where(and(eq(x402Transfers.id, id), lte(x402Transfers.leaseUntil, clock())))
    .returning();
  if (!claimed || claimed.transaction) return;
  try {
    await noteTransaction(db, id, await settle(x402, demand.pairedWith(payment)));
  } catch (error) {
    logFault(market.log, 'x402_unsettled', error, { id });
  }
}

async function pay(
  market: Market,
  x402: X402Settings,
  due: Purchase,
  header: string,
  demand: Demand,
): Promise<Purchase> {
  const payment = demand.read(header, market.clock());
  const { id } = transferOf(payment);
  let purchase = due;
  if (!purchase.paymentId) {
    const objection = await objectionTo(x402, demand.pairedWith(payment));
    // A twin of this request may have paid meanwhile, which makes the facilitator object too.
    if (objection && (await ownPurchase(market.db, due.orgId, due.id)).paymentId !== id)
      throw demand.challenge('PAYMENT_DECLINED', `The facilitator refuses the payment: ${shorten(objection, 200)}.`);
    purchase = await bind(market, purchase, payment, demand);
  }
  if (purchase.status !== 'PENDING') return purchase;
  if (purchase.paymentId !== id)
    throw new PacketryError(
      'PURCHASE_STATE_CONFLICT',
      'Another payment for this purchase is under way, so this one was not used.',
      'Poll the purchase. If that payment fails, it is CANCELED within minutes, and you can order again with a new key.',
      { details: { purchase_id: purchase.id } },
    );
  await submit(market, x402, payment, demand);
  return purchase;
}

/** Asks for a purchase's payment, or takes the one in `header`. It stays PENDING until the money is known to have come. */
export async function payWithX402(
  market: Market,
  x402: X402Settings,
  due: Purchase,
  header: string | undefined,
): Promise<{ purchase: Purchase; headers: Record<string, string> }> {
  const demand = new Demand(x402, due, (await market.catalog()).siteUrl);
  const total = formatPrice(termsOf(due).buyer_total_cents);
  if (due.status === 'PENDING' && !due.paymentId && !header)
    throw demand.challenge('PAYMENT_REQUIRED', `${due.packet} costs ${total} in USDC on ${x402.network.name}.`);
  const tried = due.status === 'PENDING' && header ? await pay(market, x402, due, header, demand) : due;
  const { purchase } = await latestKnown(market, tried);
  const transfer = purchase.paymentId ? await transferById(market.db, purchase.paymentId) : undefined;
  return { purchase, headers: transfer ? demand.receiptHeaders(transfer) : {} };
}
