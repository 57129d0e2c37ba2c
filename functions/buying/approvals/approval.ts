import { and, eq, gt } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { Listing } from '../../../registry/catalog/listing.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import type { ApprovalRequest, ApprovalView, Breach } from '../../../registry/formats/api/spending-views.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { queueForOrganization } from '../../identity/mail/outbox.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { newId } from '../../platform/ids.ts';
import { approvalLetter } from '../../platform/mail/letters.ts';
import type { Market } from '../../platform/services.ts';
import { after, DAY, HOUR } from '../../platform/time.ts';
import { queueEvents } from '../../webhooks/announce.ts';
import { exceedsBudget } from '../policies/judge-spending.ts';
import { type Approval, approvals } from '../schema/approvals.ts';

/** How long a request waits for its decision, and how long that decision then holds. */
export const APPROVAL_SECONDS = 7 * DAY;

function approvalUrl({ siteUrl }: Site, id: string): string {
  return `${siteUrl}/account/approval/?id=${id}`;
}

export function approvalView(catalog: Site, approval: Approval, now: Date): ApprovalView {
  const { id, packet, version, request, decision, purchaseId, createdAt, decidedAt, expiresAt } = approval;
  const unused = expiresAt > now ? decision : 'EXPIRED';
  return {
    id,
    status: purchaseId ? 'USED' : unused,
    listing_id: listingId(packet),
    version,
    ...request,
    approval_url: approvalUrl(catalog, id),
    purchase_id: purchaseId,
    created_at: createdAt.toISOString(),
    decided_at: decidedAt?.toISOString() ?? null,
    expires_at: expiresAt.toISOString(),
  };
}

/** Null frees it for another purchase. */
export async function useApproval(tx: Queries, id: string, purchaseId: string | null): Promise<void> {
  await tx.update(approvals).set({ purchaseId }).where(eq(approvals.id, id));
}

/** Call it under the organization's lock. While one request of the last hour is unanswered, no further one is mailed. */
export async function askForApproval(
  market: Market,
  orgId: string,
  { name, current }: Listing,
  request: ApprovalRequest,
): Promise<{ approval: Approval; letters: string[] }> {
  const [{ db }, catalog, now] = [market, await market.catalog(), market.clock()];
  await spend(market, 'approval_requests_per_org', orgId);
  const unanswered = await db.$count(
    approvals,
    and(eq(approvals.orgId, orgId), eq(approvals.decision, 'PENDING'), gt(approvals.createdAt, after(now, -HOUR))),
  );
  const approval = only(
    await db
      .insert(approvals)
      .values({
        id: newId('apr'),
        orgId,
        packet: name,
        version: current.last.version,
        request,
        createdAt: now,
        expiresAt: after(now, APPROVAL_SECONDS),
      })
      .returning(),
  );
  const view = approvalView(catalog, approval, now);
  if (request.reasons.some(exceedsBudget))
    await queueEvents(db, ['agent.budget_exceeded'], [{ orgId, data: { approval: view } }], now);
  const isMailed = request.token !== null && unanswered === 0;
  return {
    approval,
    letters: isMailed ? await queueForOrganization(db, orgId, approvalLetter(catalog, view), now) : [],
  };
}

export function approvalRequired(catalog: Site, { id, packet }: Approval, reasons: readonly Breach[]): PacketryError {
  const reason = [...new Set(reasons.map(({ message }) => message))].join(' ');
  const url = approvalUrl(catalog, id);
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

export function approvalDeclined(catalog: Site, { id, packet }: Approval): PacketryError {
  const url = approvalUrl(catalog, id);
  return new PacketryError(
    'APPROVAL_DECLINED',
    `A person declined ${packet} at this price.`,
    `Choose another listing. They can change their decision at ${url}`,
    { details: { approval_id: id, approval_url: url } },
  );
}
