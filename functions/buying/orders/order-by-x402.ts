import { PacketryError } from '../../../registry/base/errors.ts';
import { formatPrice } from '../../../registry/base/phrases.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import { takeTransfer } from '../../money/payments/pay-with-x402.ts';
import { paymentOf } from '../../money/payments/payment.ts';
import { Demand } from '../../money/x402/protocol.ts';
import { transferById } from '../../money/x402/transfers.ts';
import type { X402Settings } from '../../money/x402/x402-settings.ts';
import { type BuyingDeps, termsOf } from '../purchases/purchase.ts';
import { latestKnown } from '../purchases/settle-purchase.ts';
import type { Purchase } from '../schema/purchases.ts';

function demandFor(x402: X402Settings, purchase: Purchase, { siteUrl }: Site): Demand {
  const terms = termsOf(purchase);
  return new Demand(x402, {
    cents: terms.buyer_total_cents,
    description: `${purchase.packet} ${purchase.version}`,
    url: `${siteUrl}/v1/purchases`,
    details: { purchase_id: purchase.id, commercial_terms: terms },
  });
}

function anotherIsUnderWay({ id }: Purchase): PacketryError {
  return new PacketryError(
    'PURCHASE_STATE_CONFLICT',
    'Another payment for this purchase is under way, so this one was not used.',
    'Poll the purchase. If that payment fails, it is CANCELED within minutes, and you can order again with a new key.',
    { details: { purchase_id: id } },
  );
}

/** Demands a purchase's payment, or takes the one in `header`. It stays PENDING until the money is known to have come. */
export async function payWithX402(
  deps: BuyingDeps,
  x402: X402Settings,
  placed: Purchase,
  header: string | undefined,
): Promise<{ purchase: Purchase; headers: Record<string, string> }> {
  const demand = demandFor(x402, placed, await deps.site());
  if (placed.status === 'PENDING') {
    const due = await paymentOf(deps.db, placed.id);
    const price = `${placed.packet} costs ${formatPrice(due.cents)} in USDC on ${x402.network.name}.`;
    if (!header && !due.reference) throw demand.challenge('PAYMENT_REQUIRED', price);
    if (header && !(await takeTransfer(deps, due, { x402, demand, header }))) throw anotherIsUnderWay(placed);
  }
  const { purchase } = await latestKnown(deps, placed);
  const reference = purchase.completedAt && (await paymentOf(deps.db, purchase.id)).reference;
  return { purchase, headers: reference ? demand.receiptHeaders(await transferById(deps.db, reference)) : {} };
}
