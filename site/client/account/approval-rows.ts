import type { ApprovalView } from '../../../registry/formats/api/spending-views.ts';
import { day, priceLabel } from '../../labels.ts';
import { h, sitePath } from '../dom.ts';
import { type Chip, chip, muted, spread } from '../rows.ts';

const STATUSES: Readonly<Record<ApprovalView['status'], Chip>> = {
  PENDING: ['Waiting for you', 'warning'],
  APPROVED: ['Approved', 'good'],
  USED: ['Approved and used', 'good'],
  DECLINED: ['Declined', ''],
  EXPIRED: ['Expired', ''],
};

export function approvalPath(id: string): string {
  return sitePath(`/account/approval/?id=${id}`);
}

export function approvalRow({
  id,
  status,
  dataset_name,
  commercial_terms,
  token,
  created_at,
}: ApprovalView): HTMLElement {
  const title = h('strong', {}, h('a', { href: approvalPath(id) }, dataset_name));
  const facts = muted(
    day(created_at),
    priceLabel(commercial_terms.buyer_total_cents),
    `asked by ${token?.name ?? 'you'}`,
  );
  return h('li', {}, spread([title, facts], chip(STATUSES[status])));
}
