import { and, eq, gt, or } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import { formatPrice } from '../../../registry/base/phrases.ts';
import type { Listing } from '../../../registry/catalog/listing.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import type { ApprovalRequest, ApprovalView, Breach } from '../../../registry/formats/api/spending-views.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { accountDeleted } from '../../identity/organizations/account-events.ts';
import { mailOrganization } from '../../identity/organizations/organization.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { prepared, type Slots } from '../../platform/database/prepared.ts';
import { FeatureEvent, type Transaction } from '../../platform/events/transaction.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { newId } from '../../platform/ids.ts';
import { type Wording, wording } from '../../platform/mail/outbox.ts';
import { after, DAY, HOUR } from '../../platform/time.ts';
import { purchaseChanged } from '../purchases/change-purchase.ts';
import { type OrderApproval, orderApprovals } from '../schema/approvals.ts';

/** How long a request waits for its decision, and how long that decision then holds. */
export const APPROVAL_SECONDS = 7 * DAY;

/** An order was put to a person, since it breaks a policy. */
export const approvalRequested = new FeatureEvent<{ orgId: string; approval: ApprovalView }>();

function approvalUrl({ siteUrl }: Site, id: string): string {
  return `${siteUrl}/account/approval/?id=${id}`;
}

/** An order approval as the API shows it. */
export function approvalView(site: Site, approval: OrderApproval, now: Date): ApprovalView {
  const { id, packet, version, request, decision, purchaseId, createdAt, decidedAt, expiresAt } = approval;
  const unused = expiresAt > now ? decision : 'EXPIRED';
  return {
    id,
    status: purchaseId ? 'USED' : unused,
    listing_id: listingId(packet),
    version,
    ...request,
    approval_url: approvalUrl(site, id),
    purchase_id: purchaseId,
    created_at: createdAt.toISOString(),
    decided_at: decidedAt?.toISOString() ?? null,
    expires_at: expiresAt.toISOString(),
  };
}

/** An organization's order approvals for a packet that have not expired, and any that `purchaseId` has used. */
export const approvalsInForce = prepared(
  (db, { orgId, packet, purchaseId, now }: Slots<'orgId' | 'packet' | 'purchaseId' | 'now'>) => {
    const isInForce = or(gt(orderApprovals.expiresAt, now), eq(orderApprovals.purchaseId, purchaseId));
    return db
      .select()
      .from(orderApprovals)
      .where(and(eq(orderApprovals.orgId, orgId), eq(orderApprovals.packet, packet), isInForce));
  },
);

/** Spends an order approval on a purchase. Null frees it for another. */
export async function useApproval(tx: Queries, id: string, purchaseId: string | null): Promise<void> {
  await tx.update(orderApprovals).set({ purchaseId }).where(eq(orderApprovals.id, id));
}

/** An x402 order lapses within minutes, and a failed transfer ends it. Neither should cost a person a second decision. */
export const freeApproval = purchaseChanged.listener(async (tx, { before, purchase }) => {
  const wasCanceled = purchase.status === 'CANCELED' && before?.status !== 'CANCELED';
  if (wasCanceled && purchase.paymentMethod === 'x402' && purchase.approvalId)
    await useApproval(tx.db, purchase.approvalId, null);
});

/** They hold what a deleted account's people typed. */
export const eraseApprovals = accountDeleted.listener(async (tx, { orgId }) => {
  await tx.db.delete(orderApprovals).where(eq(orderApprovals.orgId, orgId));
});

function approvalMail({ siteUrl }: Site, approval: ApprovalView): Wording {
  const { listing_id, commercial_terms, reasons, approval_url } = approval;
  return wording(
    `An agent asks to get ${listing_id}`,
    `One of your API tokens asks to get ${listing_id} for ${formatPrice(commercial_terms.buyer_total_cents)}.`,
    reasons.map(({ message }) => message).join('\n'),
    `Decide at ${approval_url}`,
    `Until you do, for up to an hour, further requests are not mailed. They are all at ${siteUrl}/account/policies/`,
  );
}

/** Puts an order to a person. While one request of the last hour is unanswered, no further one is mailed. */
export async function requestApproval(
  tx: Transaction,
  orgId: string,
  { name, current }: Listing,
  request: ApprovalRequest,
): Promise<OrderApproval> {
  const { db, site } = tx;
  const now = tx.clock();
  await spend(tx, 'approval_requests_per_org', orgId);
  const unanswered = await db.$count(
    orderApprovals,
    and(
      eq(orderApprovals.orgId, orgId),
      eq(orderApprovals.decision, 'PENDING'),
      gt(orderApprovals.createdAt, after(now, -HOUR)),
    ),
  );
  const row = {
    id: newId('apr'),
    orgId,
    packet: name,
    version: current.last.version,
    request,
    createdAt: now,
    expiresAt: after(now, APPROVAL_SECONDS),
  };
  const approval = only(await db.insert(orderApprovals).values(row).returning());
  const view = approvalView(site, approval, now);
  await approvalRequested.emit(tx, { orgId, approval: view });
  if (request.token !== null && unanswered === 0) await mailOrganization(tx, orgId, approvalMail(site, view));
  return approval;
}

/** The refusal of an order that waits for a person. */
export function approvalRequired(site: Site, { id, packet }: OrderApproval, reasons: readonly Breach[]): PacketryError {
  const reason = [...new Set(reasons.map(({ message }) => message))].join(' ');
  const url = approvalUrl(site, id);
  return new PacketryError(
    'APPROVAL_REQUIRED',
    `A person must approve ${packet}. ${reason}`,
    `Have them decide at ${url} and then order it again.`,
    {
      details: { reason, reasons, approval_id: id, approval_url: url },
      nextActions: [{ method: 'GET', url: `/v1/approvals/${id}`, description: 'Poll it until it is decided.' }],
    },
  );
}

/** The refusal of an order that a person has declined. */
export function approvalDeclined(site: Site, { id, packet }: OrderApproval): PacketryError {
  const url = approvalUrl(site, id);
  return new PacketryError(
    'APPROVAL_DECLINED',
    `A person declined ${packet} at this price.`,
    `Choose another listing. They can change their decision at ${url}`,
    { details: { approval_id: id, approval_url: url } },
  );
}
