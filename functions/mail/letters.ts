import { type Catalog, listingId } from '../../registry/catalog/catalog.ts';
import { count, formatPrice } from '../../registry/phrases.ts';
import type { Purchase } from '../database/schema.ts';
import { termsOf } from '../purchases/purchase.ts';

/** No letter holds text that a stranger typed, so none can be used to send words in the registry's name. */
export interface Letter {
  subject: string;
  body: string;
}

function letter(subject: string, ...paragraphs: string[]): Letter {
  return { subject, body: paragraphs.join('\n\n') };
}

export function verificationLetter({ siteUrl }: Catalog, token: string, hours: number): Letter {
  return letter(
    'Verify your email address',
    `To finish registering, open this link within ${count(hours, 'hour')}:`,
    `${siteUrl}/account/verify-email?token=${token}`,
    'If you did not register, ignore this mail.',
  );
}

export function resetLetter({ siteUrl }: Catalog, token: string, hours: number): Letter {
  return letter(
    'Reset your password',
    `To choose a new password, open this link within ${count(hours, 'hour')}:`,
    `${siteUrl}/account/reset-password?token=${token}`,
    'If you did not ask for it, ignore this mail. Your password is unchanged.',
  );
}

export function receiptLetter({ siteUrl }: Catalog, purchase: Purchase): Letter {
  const terms = termsOf(purchase);
  const lines = [
    `Price: ${formatPrice(terms.price_cents)}`,
    `Processing fee: ${formatPrice(terms.processing_fee_cents)}`,
    `Delivery fee: ${formatPrice(terms.delivery_fee_cents)}`,
    `Total: ${formatPrice(terms.buyer_total_cents)}${purchase.processor === 'sandbox' ? ' (sandbox: no money moved)' : ''}`,
  ];
  return letter(
    `Your receipt for ${purchase.packet}`,
    `You bought ${purchase.packet} ${purchase.version}. The purchase's id is ${purchase.id}.`,
    lines.join('\n'),
    `Download it at ${siteUrl}/account/`,
  );
}

export function refundLetter({ id, packet, returnedCents }: Purchase): Letter {
  return letter(
    `Your refund for ${packet}`,
    `${formatPrice(returnedCents)} is on its way back to you for the purchase ${id}, which no longer gives you ${packet}.`,
  );
}

export function accessRequestLetter({ siteUrl }: Catalog, { packet }: Purchase): Letter {
  return letter(
    `A buyer asks for ${packet}`,
    `An organization asks for your consent to get ${packet}.`,
    `Decide at ${siteUrl}/seller/`,
  );
}

export function decisionLetter({ siteUrl }: Catalog, { packet, status }: Purchase): Letter {
  if (status === 'DECLINED')
    return letter(
      `Your request for ${packet} was declined`,
      `The seller of ${packet} declined your request. Nothing was charged.`,
    );
  const next =
    status === 'COMPLETED'
      ? `Download it at ${siteUrl}/account/`
      : `Pay for it at ${siteUrl}/buyer/checkout/${listingId(packet)}/`;
  return letter(`Your request for ${packet} was approved`, `The seller of ${packet} approved your request.`, next);
}
