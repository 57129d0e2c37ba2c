import { useApproval } from '../approvals/approval.ts';
import type { Approval } from '../database/approval-schema.ts';
import { only } from '../database/database.ts';
import { preparedInsert } from '../database/prepared.ts';
import { purchases } from '../database/purchase-schema.ts';
import { spend } from '../http/rate-limits.ts';
import { newId } from '../ids.ts';
import { accessRequestLetter } from '../mail/letters.ts';
import { queueForOrganization } from '../mail/outbox.ts';
import type { Market } from '../services.ts';
import { after, HOUR } from '../time.ts';
import { type Changed, completion, recordChange } from './change-purchase.ts';
import type { OrderFacts, OrderVerdict } from './judge-order.ts';
import { PATIENCE } from './purchase.ts';

const insert = preparedInsert(purchases, (statement) => statement.returning());

/** Records an order that has passed, with all that it was made under. `market.db` must be a transaction. */
export async function insertPurchase(
  market: Market,
  { buyer, token, policies, listing, method, terms, seller, declaredUse, now }: OrderFacts,
  { waitsForConsent, consentedAt }: Extract<OrderVerdict, { kind: 'new' }>,
  approval: Approval | undefined,
): Promise<Changed> {
  const [{ db }, catalog] = [market, await market.catalog()];
  if (waitsForConsent) await spend(market, 'access_requests_per_org', buyer.id);
  const { version, manifest_sha256, rights_block, rights_passport } = listing.current.record.public_manifest;
  const { title, access_mode } = listing.offer;
  const isFree = terms.price_cents === 0;
  const payoutDelayHours = catalog.settings.pricing.payout_delay_hours;
  const forPayment = method === 'x402' ? PATIENCE.forX402 : PATIENCE.forPayment;
  const purchase = only(
    await insert(db, {
      id: newId('pur'),
      orgId: buyer.id,
      packet: listing.name,
      version,
      seller: listing.sellerName,
      sellerOrgId: seller.orgId,
      declaredUse,
      offered: { title, access_mode, manifest_sha256, rights_block, rights_passport },
      token: token && { id: token.id, name: token.name },
      policies: policies.map(({ id, name }) => ({ id, name })),
      approvalId: approval?.id,
      priceCents: terms.price_cents,
      processingFeeCents: terms.processing_fee_cents,
      deliveryFeeCents: terms.delivery_fee_cents,
      commissionCents: terms.commission_cents,
      payoutDelayHours,
      processor: isFree ? null : market.payments.processor,
      paymentMethod: method,
      createdAt: now,
      consentedAt,
      expiresAt: after(now, waitsForConsent ? PATIENCE.forConsent : forPayment),
      ...(!waitsForConsent && (isFree || method === 'wallet')
        ? { ...completion(now), payoutAt: isFree ? null : after(now, payoutDelayHours * HOUR) }
        : { status: waitsForConsent ? 'PENDING_CONSENT' : 'PENDING', checkAt: now }),
    }),
  );
  if (approval) await useApproval(db, approval.id, purchase.id);
  const { letters } = await recordChange(market, undefined, purchase, now);
  if (waitsForConsent && seller.orgId)
    letters.push(...(await queueForOrganization(db, seller.orgId, accessRequestLetter(catalog, purchase), now)));
  return { purchase, letters };
}
