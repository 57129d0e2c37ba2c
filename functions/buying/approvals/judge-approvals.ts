import type { ApprovalRequest, Breach } from '../../../registry/formats/api/spending-views.ts';
import type { CommercialTerms } from '../../../registry/formats/commercial-terms.ts';
import type { Approval } from '../schema/approvals.ts';

export interface Asking {
  breaches: readonly Breach[];
  /** The organization's for this packet that still hold. */
  approvals: readonly Approval[];
  tokenId: string | undefined;
  version: string;
  terms: CommercialTerms;
  method: ApprovalRequest['payment_method'];
  /** A waiting purchase that this order pays or replaces. The approval that it used still counts. */
  replacedId: string | undefined;
}

export type Permission =
  | { kind: 'allowed'; approval: Approval | undefined }
  | { kind: 'declined'; approval: Approval }
  /** Without an approval, nobody has been asked yet. */
  | { kind: 'ask'; approval: Approval | undefined };

/** What a person saw is all that they approved: a rule that was broken only later is put to them anew. */
function fits({ version, request, purchaseId }: Approval, asking: Asking): boolean {
  const wasShown = ({ policy_id, rule }: Breach): boolean =>
    request.reasons.some((shown) => shown.policy_id === policy_id && shown.rule === rule);
  return (
    version === asking.version &&
    request.payment_method === asking.method &&
    request.commercial_terms.buyer_total_cents >= asking.terms.buyer_total_cents &&
    (purchaseId === null || purchaseId === asking.replacedId) &&
    asking.breaches.every(wasShown)
  );
}

/** An approval is for one caller, and lets one purchase through. Of several decisions, the latest holds. */
export function judgeApprovals(asking: Asking): Permission {
  const { breaches, approvals, tokenId, terms } = asking;
  const own = approvals.filter(({ request }) => request.token?.id === tokenId);
  // A person's no to an agent still stands on the next day, when the budget would allow it.
  const forbids = ({ decision, request }: Approval): boolean =>
    decision === 'DECLINED' && tokenId !== undefined && request.commercial_terms.price_cents <= terms.price_cents;
  const [latest] = own
    .filter((approval) => forbids(approval) || (approval.decision === 'APPROVED' && fits(approval, asking)))
    .sort((a, b) => Number(b.decidedAt) - Number(a.decidedAt));
  if (latest) return { kind: forbids(latest) ? 'declined' : 'allowed', approval: latest };
  if (breaches.length === 0) return { kind: 'allowed', approval: undefined };
  return { kind: 'ask', approval: own.find((approval) => approval.decision === 'PENDING' && fits(approval, asking)) };
}
