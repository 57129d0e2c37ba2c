import { formatPrice } from '../../../registry/base/phrases.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { totalLine } from '../../money/payments/payment.ts';
import type { Payment } from '../../money/schema/payments.ts';
import { type Wording, wording } from '../../platform/mail/outbox.ts';
import type { Purchase } from '../schema/purchases.ts';

const PAID_WITH = { card: '', wallet: ', paid from your wallet', x402: ', paid in USDC' };

/** For the buyer, once its payment has come. */
export function receiptMail({ siteUrl }: Site, purchase: Purchase, payment: Payment): Wording {
  const { id, packet, version, token } = purchase;
  const who = token ? `Your API token ${token.id} ordered` : 'You bought';
  const amounts = [
    `Price: ${formatPrice(purchase.priceCents)}`,
    `Processing fee: ${formatPrice(purchase.processingFeeCents)}`,
    `Delivery fee: ${formatPrice(purchase.deliveryFeeCents)}`,
    totalLine(payment),
  ];
  return wording(
    `Your receipt for ${packet}`,
    `${who} ${packet} ${version}${PAID_WITH[payment.method]}. The purchase's id is ${id}.`,
    amounts.join('\n'),
    `Download it at ${siteUrl}/account/`,
  );
}

/** For the buyer, once all of its payment has been refunded. */
export function refundMail({ id, packet, returnedCents, paymentMethod }: Purchase): Wording {
  const place = paymentMethod === 'card' ? 'on its way back to you' : 'in your wallet';
  return wording(
    `Your refund for ${packet}`,
    `${formatPrice(returnedCents)} is ${place} for the purchase ${id}, which no longer gives you ${packet}.`,
  );
}

/** For the seller of a gated listing. */
export function accessRequestMail({ siteUrl }: Site, { packet }: Purchase): Wording {
  return wording(
    `A buyer asks for ${packet}`,
    `An organization asks for your consent to get ${packet}.`,
    `Decide at ${siteUrl}/seller/`,
  );
}

/** For the buyer, once the seller has consented or declined. */
export function consentMail({ siteUrl }: Site, { packet, status, paymentMethod }: Purchase): Wording {
  if (status === 'DECLINED')
    return wording(
      `Your request for ${packet} was declined`,
      `The seller of ${packet} declined your request. Nothing was charged.`,
    );
  const pay = paymentMethod === 'card' ? 'Pay for it' : 'To pay, send the order again, or buy it';
  const next =
    status === 'COMPLETED'
      ? `Download it at ${siteUrl}/account/`
      : `${pay} at ${siteUrl}/buyer/checkout/${listingId(packet)}/`;
  return wording(`Your request for ${packet} was approved`, `The seller of ${packet} approved your request.`, next);
}
