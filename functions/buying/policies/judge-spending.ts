import { formatPrice, listSome } from '../../../registry/base/phrases.ts';
import type { Breach, Rules } from '../../../registry/formats/api/spending-views.ts';
import type { PublicManifest } from '../../../registry/formats/stored/record.ts';
import { isOneOf } from '../../../registry/formats/vocabularies.ts';

/** The limits that add up, each with the period that it covers. */
const BUDGETS = [
  { period: 'day', rule: 'daily_limit_cents', words: 'daily limit' },
  { period: 'month', rule: 'monthly_limit_cents', words: 'monthly limit' },
  { period: 'total', rule: 'total_budget_cents', words: 'total budget' },
] as const;

/** In cents, with the purchases that still wait. */
export type Spent = Record<(typeof BUDGETS)[number]['period'], number>;

/** A policy, and what has been spent under it. */
export interface Allowance {
  policy: { id: string; rules: Rules };
  spent: Spent;
}

/** What an order would buy, as far as a policy cares. */
export interface Wanted extends Pick<PublicManifest, 'type' | 'rights_block'> {
  seller: string;
  totalCents: number;
}

type Found = Omit<Breach, 'policy_id'>;

/** What is left of a limit, or null if there is none. */
export function remaining(limit: number | null, spent: number): number | null {
  return limit === null ? null : Math.max(0, limit - spent);
}

/** Whether it is a limit on money that was passed, and not a mere wish to be asked. */
export function exceedsBudget({ rule }: Breach): boolean {
  return rule === 'max_per_purchase_cents' || BUDGETS.some((budget) => budget.rule === rule);
}

function* amountBreaches(rules: Rules, spent: Spent, totalCents: number): Iterable<Found> {
  const over = (limit: number | null): limit is number => limit !== null && totalCents > limit;
  const costs = `It costs ${formatPrice(totalCents)}`;
  const { max_per_purchase_cents: most, require_approval_above_cents: unapproved } = rules;
  if (over(most))
    yield {
      rule: 'max_per_purchase_cents',
      message: `${costs}, and the limit for one purchase is ${formatPrice(most)}.`,
    };
  for (const { period, rule, words } of BUDGETS) {
    const left = remaining(rules[rule], spent[period]);
    if (over(left)) yield { rule, message: `${costs}, and ${formatPrice(left)} is left of the ${words}.` };
  }
  if (over(unapproved))
    yield {
      rule: 'require_approval_above_cents',
      message: `${costs}, and anything above ${formatPrice(unapproved)} needs approval.`,
    };
}

function* contentBreaches(rules: Rules, { seller, type, rights_block: rights }: Wanted): Iterable<Found> {
  const { seller_allowlist: sellers, blocked_types, required_rights: required } = rules;
  if (sellers.length > 0 && !sellers.includes(seller))
    yield { rule: 'seller_allowlist', message: `The seller ${seller} is not on the list of allowed sellers.` };
  if (blocked_types.includes(type)) yield { rule: 'blocked_types', message: `The type ${type} is blocked.` };
  if (required.training_allowed && !rights.training_allowed)
    yield { rule: 'required_rights', message: 'Its seller does not allow training.' };
  if (required.redistribution_allowed && !rights.redistribution_allowed)
    yield { rule: 'required_rights', message: 'Its seller does not allow passing it on.' };
  const { family } = rights.license;
  if (required.license_families.length > 0 && !(family && isOneOf(required.license_families, family)))
    yield {
      rule: 'required_rights',
      message: `Its licence is ${family ?? 'not stated'}, and the policy takes only ${listSome(required.license_families)}.`,
    };
}

/** Every rule of every policy that a purchase would break. What is free passes every limit on money. */
export function judgeSpending(allowances: readonly Allowance[], wanted: Wanted): Breach[] {
  return allowances.flatMap(({ policy: { id, rules }, spent }) =>
    [...contentBreaches(rules, wanted), ...amountBreaches(rules, spent, wanted.totalCents)].map((found) => ({
      policy_id: id,
      ...found,
    })),
  );
}
