import { and, eq, gt, isNull, type SQL } from 'drizzle-orm';
import * as z from 'zod';
import { paginationSchema } from '../../../registry/base/envelope.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { type ApprovalView, approvalSchema } from '../../../registry/formats/api/spending-views.ts';
import { lockOrganization } from '../../identity/accounts/account.ts';
import { accountRoute } from '../../platform/http/api-route.ts';
import { notYours } from '../../platform/http/failures.ts';
import { NO_INPUT } from '../../platform/http/input.ts';
import { newestFirst, pagingFields, readPage } from '../../platform/http/paging.ts';
import type { Market } from '../../platform/services.ts';
import { after } from '../../platform/time.ts';
import { approvals } from '../schema/approvals.ts';
import { APPROVAL_SECONDS, approvalView } from './approval.ts';

const PATH = '/v1/approvals';

function isOwn(orgId: string, id: string): SQL | undefined {
  return and(eq(approvals.id, id), eq(approvals.orgId, orgId));
}

async function ownApproval({ db, catalog, clock }: Market, orgId: string, id: string): Promise<ApprovalView> {
  const [approval] = await db.select().from(approvals).where(isOwn(orgId, id));
  if (approval) return approvalView(await catalog(), approval, clock());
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
  async handle({ market, caller, input }) {
    const [{ db }, catalog, now, page] = [market, await market.catalog(), market.clock(), readPage(input)];
    const waits = input.status && and(eq(approvals.decision, input.status), gt(approvals.expiresAt, now));
    const matches = and(eq(approvals.orgId, caller.org.id), waits);
    const { rows, pagination } = await newestFirst(db, approvals, matches, page);
    return { approvals: rows.map((approval) => approvalView(catalog, approval, now)), pagination };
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
  handle: ({ market, caller, id }) => ownApproval(market, caller.org.id, id),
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
    async handle({ market, caller: { org }, id }) {
      const now = market.clock();
      // An order that is using it holds this lock too.
      await market.db.transaction(async (tx) => {
        await lockOrganization(tx, org.id);
        await tx
          .update(approvals)
          .set({ decision, decidedAt: now, expiresAt: after(now, APPROVAL_SECONDS) })
          .where(and(isOwn(org.id, id), isNull(approvals.purchaseId), gt(approvals.expiresAt, now)));
      });
      const view = await ownApproval(market, org.id, id);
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

export const APPROVAL_ROUTES = [list, show, ...decisions];
