import { queueForOrganization } from '../../identity/mail/outbox.ts';
import { batchedInsert, inOneStatement } from '../../platform/database/batch.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { newId } from '../../platform/ids.ts';
import { accessRequestLetter } from '../../platform/mail/letters.ts';
import type { Market } from '../../platform/services.ts';
import { after, HOUR } from '../../platform/time.ts';
import { useApproval } from '../approvals/approval.ts';
import { type Changed, completion, recordChange } from '../purchases/change-purchase.ts';
import { PATIENCE } from '../purchases/purchase.ts';
import type { Approval } from '../schema/approvals.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';
import type { OrderFacts, OrderVerdict } from './judge-order.ts';
import { keepKey, type OrderKey } from './order-key.ts';

const insert = batchedInsert('purchase', purchases);

/** Records an order that has passed, with all that it was made under. `market.db` must be a transaction. */
export async function insertPurchase(
  market: Market,
  { buyer, token, policies, listing, method, terms, seller, declaredUse, now }: OrderFacts,
  { waitsForConsent, consentedAt }: Extract<OrderVerdict, { kind: 'new' }>,
  approval: Approval | undefined,
  key: OrderKey,
): Promise<Changed> {
  const [{ db }, catalog] = [market, await market.catalog()];
  if (waitsForConsent) await spend(market, 'access_requests_per_org', buyer.id);
  const { version, manifest_sha256, rights_block, rights_passport } = listing.current.record.public_manifest;
  const { title, access_mode } = listing.offer;
  const isFree = terms.price_cents === 0;
  const payoutDelayHours = catalog.settings.pricing.payout_delay_hours;
  const forPayment = method === 'x402' ? PATIENCE.forX402 : PATIENCE.forPayment;
  const completed = !waitsForConsent && (isFree || method === 'wallet') ? completion(now) : undefined;
  // The row is made whole here, so that all that follows from it can be written by the same statement.
  const purchase: Purchase = {
    id: newId('pur'),
    orgId: buyer.id,
    packet: listing.name,
    version,
    seller: listing.sellerName,
    sellerOrgId: seller.orgId,
    declaredUse,
    offered: { title, access_mode, manifest_sha256, rights_block, rights_passport },
    token: token ? { id: token.id, name: token.name } : null,
    policies: policies.map(({ id, name }) => ({ id, name })),
    approvalId: approval?.id ?? null,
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
    status: completed?.status ?? (waitsForConsent ? 'PENDING_CONSENT' : 'PENDING'),
    completedAt: completed?.completedAt ?? null,
    entitlementId: completed?.entitlementId ?? null,
    checkAt: completed ? null : now,
    payoutAt: completed && !isFree ? after(now, payoutDelayHours * HOUR) : null,
    downloadCount: 0,
    paymentId: null,
    readingsBegun: 0,
    readingApplied: 0,
    refundWanted: false,
    returnedCents: 0,
    disputeOpen: false,
    paidOutCents: 0,
  };
  const [{ letters }] = await inOneStatement(db, (batch) => [
    recordChange(batch, catalog, undefined, purchase, now),
    insert(batch, purchase),
    keepKey(batch, key, purchase),
  ]);
  if (approval) await useApproval(db, approval.id, purchase.id);
  if (waitsForConsent && seller.orgId)
    letters.push(...(await queueForOrganization(db, seller.orgId, accessRequestLetter(catalog, purchase), now)));
  return { purchase, letters };
}
