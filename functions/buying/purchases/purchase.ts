import { and, eq, inArray } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { PurchaseView } from '../../../registry/formats/api/buyer-views.ts';
import type { PurchaseStatus } from '../../../registry/formats/api/words.ts';
import type { CommercialTerms } from '../../../registry/formats/commercial-terms.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { ASSET_CLASS } from '../../../registry/formats/vocabularies.ts';
import { type Caller, hasScope } from '../../identity/callers/access.ts';
import type { Queries } from '../../platform/database/database.ts';
import { notYours } from '../../platform/http/failures.ts';
import { DAY, MINUTE } from '../../platform/time.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';

/** An organization has at most one purchase of a packet in these. */
export const WAITING: PurchaseStatus[] = ['PENDING_CONSENT', 'PENDING'];

/** How long a purchase may wait, in seconds, before it is cancelled. */
export const PATIENCE = {
  forPayment: DAY,
  forX402: 15 * MINUTE,
  forConsent: 30 * DAY,
  forPaymentAfterConsent: 7 * DAY,
};

export function termsOf({
  priceCents,
  processingFeeCents,
  deliveryFeeCents,
  commissionCents,
}: Purchase): CommercialTerms {
  return {
    currency: 'USD',
    price_cents: priceCents,
    processing_fee_cents: processingFeeCents,
    delivery_fee_cents: deliveryFeeCents,
    buyer_total_cents: priceCents + processingFeeCents + deliveryFeeCents,
    commission_cents: commissionCents,
    seller_net_cents: priceCents - commissionCents,
  };
}

export function purchaseView(purchase: Purchase, clientSecret: string | null = null): PurchaseView {
  const { id, status, version, offered } = purchase;
  return {
    id,
    status,
    listing_id: listingId(purchase.packet),
    dataset_name: offered.title,
    version,
    manifest_sha256: offered.manifest_sha256,
    delivery_kind: ASSET_CLASS,
    declared_use: purchase.declaredUse,
    free_acquisition: purchase.priceCents === 0,
    sandbox: purchase.processor === 'sandbox',
    payment_method: purchase.priceCents === 0 ? null : purchase.paymentMethod,
    client_secret: status === 'PENDING' ? clientSecret : null,
    entitlement_id: purchase.entitlementId,
    commercial_terms: termsOf(purchase),
    returned_cents: purchase.returnedCents,
    rights_block: offered.rights_block,
    rights_passport: { access_mode: offered.access_mode, ...offered.rights_passport },
    token: purchase.token,
    policies: purchase.policies,
    approval_id: purchase.approvalId,
    created_at: purchase.createdAt.toISOString(),
    completed_at: purchase.completedAt?.toISOString() ?? null,
    expires_at: WAITING.includes(status) ? purchase.expiresAt.toISOString() : null,
  };
}

export function isUnder({ policies }: Purchase, policyId: string): boolean {
  return policies.some(({ id }) => id === policyId);
}

/** A token gets round neither its policy nor the seller's wishes by paying for what someone else ordered. */
export function mayPay(caller: Caller, purchase: Purchase): boolean {
  const { token } = caller;
  if (!token) return true;
  const isWithinPolicy = token.policyId === null || isUnder(purchase, token.policyId);
  return hasScope(caller, 'purchase') && isWithinPolicy && purchase.offered.rights_passport.agent_access_allowed;
}

export async function ownPurchase(db: Queries, orgId: string, id: string): Promise<Purchase> {
  const [purchase] = await db
    .select()
    .from(purchases)
    .where(and(eq(purchases.id, id), eq(purchases.orgId, orgId)));
  if (purchase) return purchase;
  throw notYours('purchase', '/v1/purchases');
}

/** Ends the wait of all that an organization is buying or selling. Whoever next looks at each cancels it. */
export async function lapseWaiting(db: Queries, orgId: string, now: Date): Promise<void> {
  for (const side of [purchases.orgId, purchases.sellerOrgId])
    await db
      .update(purchases)
      .set({ expiresAt: now, checkAt: now })
      .where(and(eq(side, orgId), inArray(purchases.status, WAITING)));
}

export function wrongState({ status, paymentMethod, paymentId }: Purchase, participle: string): PacketryError {
  const fixes: Partial<Record<PurchaseStatus, string>> = {
    PENDING_CONSENT: "Wait for the seller's consent.",
    PENDING:
      paymentMethod === 'card' || paymentId
        ? 'Its payment may be under way. Read it again shortly.'
        : `It was ordered with the payment_method ${paymentMethod}. Order it again, that way or another.`,
    COMPLETED: "Only the registry's operator can undo it, by a refund.",
  };
  const fix =
    fixes[status] ?? 'If the listing is still on offer, the buyer can order it again, with a new idempotency_key.';
  return new PacketryError(
    'PURCHASE_STATE_CONFLICT',
    `This purchase is ${status}, so it cannot be ${participle}.`,
    fix,
    { details: { status } },
  );
}
