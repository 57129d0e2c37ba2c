import type { PacketryError } from '../../../registry/base/errors.ts';
import type { Market } from '../../platform/services.ts';
import { approvalDeclined, approvalRequired, askForApproval } from '../approvals/approval.ts';
import { judgeApprovals } from '../approvals/judge-approvals.ts';
import { type Allowance, judgeSpending } from '../policies/judge-spending.ts';
import { spentUnder } from '../policies/policy.ts';
import type { Approval } from '../schema/approvals.ts';
import type { OrderFacts } from './judge-order.ts';

/** The request to a person must be committed, so this refusal is returned, and thrown only afterwards. */
export interface Held {
  refusal: PacketryError;
  letters: string[];
}

/** Holds an order against its policies and what a person has decided. Call it under the organization's lock. */
export async function authorizeOrder(
  market: Market,
  { buyer, token, policies, listing, method, terms, approvals, declaredUse, now }: OrderFacts,
  replacedId: string | undefined,
): Promise<{ approval: Approval | undefined } | Held> {
  const { type, version, rights_block } = listing.current.record.public_manifest;
  const allowances: Allowance[] = [];
  for (const policy of policies)
    allowances.push({ policy, spent: await spentUnder(market.db, policy, now, replacedId) });
  const wanted = { seller: listing.sellerName, type, rights_block, totalCents: terms.buyer_total_cents };
  const breaches = judgeSpending(allowances, wanted);
  const paidBy = terms.price_cents === 0 ? null : method;
  const { kind, approval } = judgeApprovals({
    breaches,
    approvals: approvals.filter(({ expiresAt, purchaseId }) => expiresAt > now || purchaseId === replacedId),
    tokenId: token?.id,
    version,
    terms,
    method: paidBy,
    replacedId,
  });
  if (kind === 'allowed') return { approval };

  const catalog = await market.catalog();
  if (kind === 'declined') throw approvalDeclined(catalog, approval);
  if (approval) throw approvalRequired(catalog, approval, breaches);
  const asked = await askForApproval(market, buyer.id, listing, {
    dataset_name: listing.offer.title,
    declared_use: declaredUse,
    payment_method: paidBy,
    commercial_terms: terms,
    rights_block,
    token: token ? { id: token.id, name: token.name } : null,
    reasons: breaches,
  });
  return { refusal: approvalRequired(catalog, asked.approval, breaches), letters: asked.letters };
}
