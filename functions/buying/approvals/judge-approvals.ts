import type { ApprovalRequest, Breach } from '../../../registry/formats/api/spending-views.ts';
import type { CommercialTerms } from '../../../registry/formats/commercial-terms.ts';
import type { OrderApproval } from '../schema/approvals.ts';

/** An order, with what a person has decided about its like. */
export interface ApprovalFacts {
  breaches: readonly Breach[];
  /** The organization's for this packet that still hold. */
  approvals: readonly OrderApproval[];
  tokenId: string | undefined;
  version: string;
  terms: CommercialTerms;
  method: ApprovalRequest['payment_method'];
  /** A waiting purchase that this order pays or replaces. The approval that it used still counts. */
  replacedId: string | undefined;
}

/** Whether an order may go ahead. */
export type Permission =
  | { kind: 'allowed'; approval: OrderApproval | undefined }
  | { kind: 'declined'; approval: OrderApproval }
  /** Without an approval, no request has been made yet. */
  | { kind: 'undecided'; approval: OrderApproval | undefined };

/** What a person saw is all that they approved: a rule that was broken only later is put to them anew. */
function fits({ version, request, purchaseId }: OrderApproval, facts: ApprovalFacts): boolean {
  const wasShown = ({ policy_id, rule }: Breach): boolean =>
    request.reasons.some((shown) => shown.policy_id === policy_id && shown.rule === rule);
  return (
    version === facts.version &&
    request.payment_method === facts.method &&
    request.commercial_terms.buyer_total_cents >= facts.terms.buyer_total_cents &&
    (purchaseId === null || purchaseId === facts.replacedId) &&
    facts.breaches.every(wasShown)
  );
}

/** An approval is for one caller, and lets one purchase through. Of several decisions, the latest holds. */
export function judgeApprovals(facts: ApprovalFacts): Permission {
  const { breaches, approvals, tokenId, terms } = facts;
  const own = approvals.filter(({ request }) => request.token?.id === tokenId);
  // A person's no to an agent still stands on the next day, when the budget would allow it.
  const forbids = ({ decision, request }: OrderApproval): boolean =>
    decision === 'DECLINED' && tokenId !== undefined && request.commercial_terms.price_cents <= terms.price_cents;
  const [latest] = own
    .filter((approval) => forbids(approval) || (approval.decision === 'APPROVED' && fits(approval, facts)))
    .sort((a, b) => Number(b.decidedAt) - Number(a.decidedAt));
  if (latest) return { kind: forbids(latest) ? 'declined' : 'allowed', approval: latest };
  if (breaches.length === 0) return { kind: 'allowed', approval: undefined };
  return {
    kind: 'undecided',
    approval: own.find((approval) => approval.decision === 'PENDING' && fits(approval, facts)),
  };
}
