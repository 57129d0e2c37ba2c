import { formatPrice, listSome } from '../../../registry/base/phrases.ts';
import type { PolicyView } from '../../../registry/formats/api/spending-views.ts';
import { label, licenseLabel } from '../../labels.ts';

export function describePolicy(policy: PolicyView): string {
  const { seller_allowlist: sellers, blocked_types: types, required_rights: rights } = policy;
  const limit = (cents: number | null, words: string): string | false =>
    cents !== null && words.replace('$', () => formatPrice(cents));
  const rules = [
    limit(policy.max_per_purchase_cents, '$ a purchase'),
    limit(policy.daily_limit_cents, '$ a day'),
    limit(policy.monthly_limit_cents, '$ a month'),
    limit(policy.total_budget_cents, '$ in all'),
    limit(policy.require_approval_above_cents, 'asks above $'),
    sellers.length > 0 && `only from ${listSome(sellers)}`,
    types.length > 0 && `blocks ${listSome(types.map(label), types.length)}`,
    rights.training_allowed && 'must allow training',
    rights.redistribution_allowed && 'must allow passing on',
    rights.license_families.length > 0 && `only ${listSome(rights.license_families.map(licenseLabel))}`,
  ];
  return rules.filter(Boolean).join(' · ') || 'No limits';
}
