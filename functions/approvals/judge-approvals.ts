import type { Breach } from '../../registry/market/spending-views.ts';
import type { CommercialTerms } from '../../registry/pricing.ts';
import type { Approval } from '../database/approval-schema.ts';

export interface Asking {
  breaches: readonly Breach[];
  /** The organization's for this packet that have not expired. */
  approvals: readonly Approval[];
  tokenId: string | undefined;
  version: string;
  terms: CommercialTerms;
  /** A purchase that this order replaces. The approval that it used passes to its successor. */
  replacedId: string | undefined;
}

export type Permission =
  | { kind: 'allowed'; approval: Approval | undefined }
  | { kind: 'declined'; approval: Approval }
  /** Without an approval, nobody has been asked yet. */
  | { kind: 'ask'; approval: Approval | undefined };

/** An approval is for one caller, one version and at most one total, and lets one purchase through. */
export function judgeApprovals({ breaches, approvals, tokenId, version, terms, replacedId }: Asking): Permission {
  const own = approvals.filter(({ request }) => request.token?.id === tokenId);
  const fitting = own.filter(
    (approval) =>
      approval.version === version &&
      approval.request.commercial_terms.buyer_total_cents >= terms.buyer_total_cents &&
      (approval.purchaseId === null || approval.purchaseId === replacedId),
  );
  const approved = fitting.find(({ decision }) => decision === 'APPROVED');
  if (approved) return { kind: 'allowed', approval: approved };
  // A person's no to an agent still stands on the next day, when the budget would allow it.
  const declined = own.find(
    ({ decision, request }) => decision === 'DECLINED' && request.commercial_terms.price_cents <= terms.price_cents,
  );
  if (declined && tokenId !== undefined) return { kind: 'declined', approval: declined };
  if (breaches.length === 0) return { kind: 'allowed', approval: undefined };
  return { kind: 'ask', approval: fitting.find(({ decision }) => decision === 'PENDING') };
}
