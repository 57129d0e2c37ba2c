import type { PacketryError } from '../../../registry/base/errors.ts';
import type { ApprovalRequest, Breach } from '../../../registry/formats/api/spending-views.ts';
import type { Queries } from '../../platform/database/database.ts';
import type { Transaction } from '../../platform/events/transaction.ts';
import { approvalDeclined, approvalRequired, approvalsInForce, requestApproval } from '../approvals/approval.ts';
import { judgeApprovals } from '../approvals/judge-approvals.ts';
import { type Allowance, judgeSpending } from '../policies/judge-spending.ts';
import { spentUnder } from '../policies/policy.ts';
import type { OrderApproval } from '../schema/approvals.ts';
import type { OrderFacts } from './order-facts.ts';

/** The order may go ahead, perhaps under a person's order approval. */
interface Authorized {
  kind: 'authorized';
  approval: OrderApproval | undefined;
}

/** It waits for a person. The request to them must be committed, so this refusal is thrown only afterwards. */
export interface Held {
  kind: 'held';
  refusal: PacketryError;
}

async function breachesOf(db: Queries, facts: OrderFacts, replacedId: string | undefined): Promise<Breach[]> {
  const { policies, listing, terms, now } = facts;
  const { type, rights_block } = listing.current.record.public_manifest;
  const allowances: Allowance[] = [];
  for (const policy of policies) allowances.push({ policy, spent: await spentUnder(db, policy, now, replacedId) });
  const wanted = { seller: listing.sellerName, type, rights_block, totalCents: terms.buyer_total_cents };
  return judgeSpending(allowances, wanted);
}

/** Holds an order against its policies and what a person has decided. `replacedId` is a purchase that it pays or replaces. */
export async function authorizeOrder(
  tx: Transaction,
  facts: OrderFacts,
  replacedId: string | undefined,
): Promise<Authorized | Held> {
  const { buyer, token, listing, terms } = facts;
  const { version, rights_block } = listing.current.record.public_manifest;
  const method = terms.price_cents === 0 ? null : facts.method;
  const breaches = await breachesOf(tx.db, facts, replacedId);
  const approvals = await approvalsInForce(tx.db, {
    orgId: buyer.id,
    packet: listing.name,
    purchaseId: replacedId ?? null,
    now: facts.now,
  });

  const permission = judgeApprovals({ breaches, approvals, tokenId: token?.id, version, terms, method, replacedId });
  if (permission.kind === 'allowed') return { kind: 'authorized', approval: permission.approval };
  if (permission.kind === 'declined') throw approvalDeclined(tx.site, permission.approval);

  const request: ApprovalRequest = {
    dataset_name: listing.offer.title,
    declared_use: facts.declaredUse,
    payment_method: method,
    commercial_terms: terms,
    rights_block,
    token: token ? { id: token.id, name: token.name } : null,
    reasons: breaches,
  };
  const undecided = permission.approval ?? (await requestApproval(tx, buyer.id, listing, request));
  return { kind: 'held', refusal: approvalRequired(tx.site, undecided, breaches) };
}
