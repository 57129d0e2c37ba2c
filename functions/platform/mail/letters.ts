import { count, formatPrice } from '../../../registry/base/phrases.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import type { ApprovalView } from '../../../registry/formats/api/spending-views.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { termsOf } from '../../buying/purchases/purchase.ts';
import type { Purchase } from '../../buying/schema/purchases.ts';
import type { TopUp } from '../../money/schema/wallets.ts';

/** No letter holds text that a stranger typed, so none can be used to send words in the registry's name. */
export interface Letter {
  subject: string;
  body: string;
}

function letter(subject: string, ...paragraphs: string[]): Letter {
  return { subject, body: paragraphs.join('\n\n') };
}

export function verificationLetter({ siteUrl }: Site, token: string, hours: number): Letter {
  return letter(
    'Verify your email address',
    `To finish registering, open this link within ${count(hours, 'hour')}:`,
    `${siteUrl}/account/verify-email?token=${token}`,
    'If you did not register, ignore this mail.',
  );
}

export function resetLetter({ siteUrl }: Site, token: string, hours: number): Letter {
  return letter(
    'Reset your password',
    `To choose a new password, open this link within ${count(hours, 'hour')}:`,
    `${siteUrl}/account/reset-password?token=${token}`,
    'If you did not ask for it, ignore this mail. Your password is unchanged.',
  );
}

function totalLine(cents: number, processor: Purchase['processor']): string {
  return `Total: ${formatPrice(cents)}${processor === 'sandbox' ? ' (sandbox: no money moved)' : ''}`;
}

const PAID_WITH = { card: '', wallet: ', paid from your wallet', x402: ', paid in USDC' };

export function receiptLetter({ siteUrl }: Site, purchase: Purchase): Letter {
  const terms = termsOf(purchase);
  const lines = [
    `Price: ${formatPrice(terms.price_cents)}`,
    `Processing fee: ${formatPrice(terms.processing_fee_cents)}`,
    `Delivery fee: ${formatPrice(terms.delivery_fee_cents)}`,
    totalLine(terms.buyer_total_cents, purchase.processor),
  ];
  return letter(
    `Your receipt for ${purchase.packet}`,
    `${purchase.token ? `Your API token ${purchase.token.id} ordered` : 'You bought'} ${purchase.packet} ${purchase.version}${PAID_WITH[purchase.paymentMethod]}. The purchase's id is ${purchase.id}.`,
    lines.join('\n'),
    `Download it at ${siteUrl}/account/`,
  );
}

export function refundLetter({ id, packet, returnedCents, paymentMethod }: Purchase): Letter {
  const place = paymentMethod === 'card' ? 'on its way back to you' : 'in your wallet';
  return letter(
    `Your refund for ${packet}`,
    `${formatPrice(returnedCents)} is ${place} for the purchase ${id}, which no longer gives you ${packet}.`,
  );
}

export function accessRequestLetter({ siteUrl }: Site, { packet }: Purchase): Letter {
  return letter(
    `A buyer asks for ${packet}`,
    `An organization asks for your consent to get ${packet}.`,
    `Decide at ${siteUrl}/seller/`,
  );
}

export function decisionLetter({ siteUrl }: Site, { packet, status, paymentMethod }: Purchase): Letter {
  if (status === 'DECLINED')
    return letter(
      `Your request for ${packet} was declined`,
      `The seller of ${packet} declined your request. Nothing was charged.`,
    );
  const pay = paymentMethod === 'card' ? 'Pay for it' : 'To pay, send the order again, or buy it';
  const next =
    status === 'COMPLETED'
      ? `Download it at ${siteUrl}/account/`
      : `${pay} at ${siteUrl}/buyer/checkout/${listingId(packet)}/`;
  return letter(`Your request for ${packet} was approved`, `The seller of ${packet} approved your request.`, next);
}

export function approvalLetter({ siteUrl }: Site, approval: ApprovalView): Letter {
  const { listing_id, commercial_terms, reasons, approval_url } = approval;
  return letter(
    `An agent asks to get ${listing_id}`,
    `One of your API tokens asks to get ${listing_id} for ${formatPrice(commercial_terms.buyer_total_cents)}.`,
    reasons.map(({ message }) => message).join('\n'),
    `Decide at ${approval_url}`,
    `Until you do, for up to an hour, further requests are not mailed. They are all at ${siteUrl}/account/policies/`,
  );
}

export function topUpLetter(
  { siteUrl }: Site,
  { id, kind, amountCents, processingFeeCents, processor }: TopUp,
): Letter {
  return letter(
    'Your receipt for a top-up',
    `${formatPrice(amountCents)} was added to your wallet${kind === 'automatic' ? ' automatically' : ''}. The top-up's id is ${id}.`,
    `Processing fee: ${formatPrice(processingFeeCents)}\n${totalLine(amountCents + processingFeeCents, processor)}`,
    `Your wallet is at ${siteUrl}/account/wallet/`,
  );
}

export function autoTopUpOffLetter({ siteUrl }: Site): Letter {
  return letter(
    'Automatic top-up is turned off',
    'Your saved card was refused, or a top-up was refunded or disputed. So your wallet is no longer topped up by itself.',
    `Turn it on again at ${siteUrl}/account/wallet/`,
  );
}
