import { and, eq } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { PurchaseView } from '../../../registry/formats/api/buyer-views.ts';
import type { PurchaseStatus } from '../../../registry/formats/api/words.ts';
import type { CommercialTerms } from '../../../registry/formats/commercial-terms.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { ASSET_CLASS } from '../../../registry/formats/vocabularies.ts';
import { type Caller, hasScope } from '../../identity/callers/access.ts';
import type { CatalogDeps } from '../../listings/require-listing.ts';
import { type MoneyDeps, paymentOf } from '../../money/payments/payment.ts';
import type { Queries } from '../../platform/database/database.ts';
import { only } from '../../platform/database/database.ts';
import { notYours } from '../../platform/http/failures.ts';
import { DAY, MINUTE } from '../../platform/time.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';

/** What buying needs. */
export interface BuyingDeps extends MoneyDeps, CatalogDeps {}

/** An organization has at most one purchase of a packet in these. */
export const WAITING: PurchaseStatus[] = ['PENDING_CONSENT', 'PENDING'];

/** How long a purchase may wait, in seconds, before it is cancelled. */
export const PATIENCE = {
  forPayment: DAY,
  forX402: 15 * MINUTE,
  forConsent: 30 * DAY,
  forPaymentAfterConsent: 7 * DAY,
};

/** What a purchase costs, and who gets what. */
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

/** A purchase as the API shows it. */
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
    sandbox: purchase.sandbox,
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

/** Whether a purchase was judged by a policy, and counts against it. */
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

/** A purchase that is known to exist. */
export async function purchaseById(db: Queries, id: string): Promise<Purchase> {
  return only(await db.select().from(purchases).where(eq(purchases.id, id)));
}

/** One of an organization's purchases, or a 404. */
export async function ownPurchase(db: Queries, orgId: string, id: string): Promise<Purchase> {
  const [purchase] = await db
    .select()
    .from(purchases)
    .where(and(eq(purchases.id, id), eq(purchases.orgId, orgId)));
  if (purchase) return purchase;
  throw notYours('purchase', '/v1/purchases');
}

/** Whether nobody has begun to pay a PENDING purchase that no card is to pay. Only another order can. */
export async function awaitsItsOrder(db: Queries, { id, status, paymentMethod }: Purchase): Promise<boolean> {
  if (status !== 'PENDING' || paymentMethod === 'card') return false;
  return (await paymentOf(db, id)).reference === null;
}

/** The refusal of something that cannot be done to a purchase as it now stands. */
export async function wrongState(db: Queries, purchase: Purchase, participle: string): Promise<PacketryError> {
  const { status, paymentMethod } = purchase;
  const fixes: Partial<Record<PurchaseStatus, string>> = {
    PENDING_CONSENT: "Wait for the seller's consent.",
    PENDING: (await awaitsItsOrder(db, purchase))
      ? `It was ordered with the payment_method ${paymentMethod}. Order it again, that way or another.`
      : 'Its payment may be under way. Read it again shortly.',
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
