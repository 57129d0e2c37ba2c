import { and, eq, gt, isNull, type SQL } from 'drizzle-orm';
import * as z from 'zod';
import { paginationSchema } from '../../../registry/base/envelope.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import { type ApprovalView, approvalSchema } from '../../../registry/formats/api/spending-views.ts';
import { accountRoute } from '../../identity/callers/account-route.ts';
import { lockOrganization } from '../../identity/organizations/organization.ts';
import type { DatabaseDeps } from '../../platform/database/database.ts';
import { notYours } from '../../platform/http/failures.ts';
import { NO_INPUT } from '../../platform/http/input.ts';
import { newestFirst, pagingFields, readPage } from '../../platform/http/paging.ts';
import { after } from '../../platform/time.ts';
import { orderApprovals } from '../schema/approvals.ts';
import { APPROVAL_SECONDS, approvalView } from './approval.ts';

const PATH = '/v1/approvals';

interface ApprovalDeps extends DatabaseDeps {
  site(): Promise<Site>;
}

function isOwn(orgId: string, id: string): SQL | undefined {
  return and(eq(orderApprovals.id, id), eq(orderApprovals.orgId, orgId));
}

async function ownApproval({ db, site, clock }: ApprovalDeps, orgId: string, id: string): Promise<ApprovalView> {
  const [approval] = await db.select().from(orderApprovals).where(isOwn(orgId, id));
  if (approval) return approvalView(await site(), approval, clock());
  throw notYours('approval', PATH);
}

const list = accountRoute({
  method: 'get',
  path: PATH,
  operationId: 'listApprovals',
  summary: 'The purchases that were put to a person, newest first.',
  access: { needs: 'login' },
  input: z.strictObject({ status: z.literal('PENDING').optional().describe('Only those that wait.'), ...pagingFields }),
  data: z.object({ approvals: z.array(approvalSchema), pagination: paginationSchema }),
  async handle({ caller, input }, deps: ApprovalDeps) {
    const site = await deps.site();
    const now = deps.clock();
    const waits = input.status && and(eq(orderApprovals.decision, input.status), gt(orderApprovals.expiresAt, now));
    const matches = and(eq(orderApprovals.orgId, caller.org.id), waits);
    const { rows, pagination } = await newestFirst(deps.db, orderApprovals, matches, readPage(input));
    return { approvals: rows.map((approval) => approvalView(site, approval, now)), pagination };
  },
});

const show = accountRoute({
  method: 'get',
  path: `${PATH}/{id}`,
  operationId: 'getApproval',
  summary: 'One request. Poll it, and order again once it is APPROVED.',
  access: { needs: 'purchase' },
  input: NO_INPUT,
  data: approvalSchema,
  handle: ({ caller, id }, deps: ApprovalDeps) => ownApproval(deps, caller.org.id, id),
});

const decisions = (
  [
    ['approve', 'APPROVED', 'Let its caller buy that listing, at that price, once.'],
    ['decline', 'DECLINED', 'Refuse it. Either decision can be changed until it is used or expires.'],
  ] as const
).map(([verb, decision, summary]) =>
  accountRoute({
    method: 'post',
    path: `${PATH}/{id}/${verb}`,
    operationId: `${verb}Approval`,
    summary,
    access: { needs: 'login' },
    input: NO_INPUT,
    data: approvalSchema,
    failures: ['APPROVAL_STATE_CONFLICT'],
    async handle({ caller: { org }, id }, deps: ApprovalDeps) {
      const now = deps.clock();
      // An order that is using it holds this lock too.
      await deps.db.transaction(async (tx) => {
        await lockOrganization(tx, org.id);
        await tx
          .update(orderApprovals)
          .set({ decision, decidedAt: now, expiresAt: after(now, APPROVAL_SECONDS) })
          .where(and(isOwn(org.id, id), isNull(orderApprovals.purchaseId), gt(orderApprovals.expiresAt, now)));
      });
      const view = await ownApproval(deps, org.id, id);
      if (view.status === decision || (view.status === 'USED' && decision === 'APPROVED')) return view;
      throw new PacketryError(
        'APPROVAL_STATE_CONFLICT',
        view.status === 'USED' ? 'This approval has been used.' : 'This request has expired.',
        view.status === 'USED'
          ? "Cancel its purchase if that still waits, or ask the registry's operator for a refund."
          : 'Ordering again makes a new one.',
        { details: { status: view.status } },
      );
    },
  }),
);

/** The routes by which a person decides on orders, and an agent learns the decision. */
export const APPROVAL_ROUTES = [list, show, ...decisions];
