import { and, eq, inArray, isNull, ne, or, type SQL, sql } from 'drizzle-orm';
import type { PolicyView } from '../../../registry/formats/api/spending-views.ts';
import type { Caller } from '../../identity/callers/access.ts';
import { type Policy, policies } from '../../identity/schema/accounts.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { prepared, slot } from '../../platform/database/prepared.ts';
import { notYours } from '../../platform/http/failures.ts';
import { typedText } from '../../platform/http/input.ts';
import { WAITING } from '../purchases/purchase.ts';
import { purchases } from '../schema/purchases.ts';
import { remaining, type Spent } from './judge-spending.ts';

export const policyIdSchema = typedText(100).nullish().describe('The policy that limits what it may buy.');

export function policiesOf(orgId: string): SQL | undefined {
  return and(eq(policies.orgId, orgId), isNull(policies.deletedAt));
}

export async function ownPolicy(db: Queries, orgId: string, id: string): Promise<Policy> {
  const [policy] = await db
    .select()
    .from(policies)
    .where(and(eq(policies.id, id), policiesOf(orgId)));
  if (policy) return policy;
  throw notYours('policy', '/v1/policies');
}

/** For a token that is being granted. */
export async function chosenPolicy(db: Queries, orgId: string, id: string | null | undefined): Promise<string | null> {
  return id ? (await ownPolicy(db, orgId, id)).id : null;
}

/** The token's own, and the organization's default. Both hold, and are listed by `isDefault`. */
export function isBinding(orgId: string | SQL, ownId: string | SQL): SQL | undefined {
  return and(eq(policies.orgId, orgId), or(eq(policies.id, ownId), eq(policies.isDefault, true)));
}

export function bindingPolicies(db: Queries, { org, token }: Caller): Promise<Policy[]> {
  return db
    .select()
    .from(policies)
    .where(isBinding(org.id, token?.policyId ?? ''))
    .orderBy(policies.isDefault);
}

/** When the day and the month in UTC began or, with a step of 1, when they end. */
function periodStarts(now: Date, step: 0 | 1): Record<'day' | 'month', Date> {
  const [year, month] = [now.getUTCFullYear(), now.getUTCMonth()];
  return {
    day: new Date(Date.UTC(year, month, now.getUTCDate() + step)),
    month: new Date(Date.UTC(year, month + step)),
  };
}

const spending = prepared((db) => {
  const { status, completedAt, priceCents, processingFeeCents, deliveryFeeCents, returnedCents } = purchases;
  const cents = sql`${priceCents} + ${processingFeeCents} + ${deliveryFeeCents} - case when ${status} = 'DISPUTED' then 0 else ${returnedCents} end`;
  const since = (start: string): SQL<number> =>
    sql`coalesce(sum(${cents}) filter (where ${completedAt} is null or ${completedAt} >= ${slot(start, completedAt)}), 0)`.mapWith(
      Number,
    );
  return db
    .select({ day: since('day'), month: since('month'), total: sql`coalesce(sum(${cents}), 0)`.mapWith(Number) })
    .from(purchases)
    .where(
      and(
        eq(purchases.orgId, slot('orgId')),
        sql`${purchases.policies} @> jsonb_build_array(jsonb_build_object('id', ${slot('policyId')}::text))`,
        inArray(status, [...WAITING, 'COMPLETED', 'DISPUTED']),
        ne(purchases.id, slot('except')),
      ),
    );
});

/**
 * A purchase that waits counts in every period until it ends, so that none can be saved up for another day. A disputed
 * one counts in full, since it may yet stand. `except` is one that the order being judged would replace.
 */
export async function spentUnder(db: Queries, { id, orgId }: Policy, now: Date, except = ''): Promise<Spent> {
  return only(await spending(db, { orgId, policyId: id, except, ...periodStarts(now, 0) }));
}

export async function policyView(db: Queries, policy: Policy, now: Date): Promise<PolicyView> {
  const { id, name, rules, isDefault, createdAt } = policy;
  const [spent, ends] = [await spentUnder(db, policy, now), periodStarts(now, 1)];
  const period = (cents: number, limit: number | null, end?: Date): PolicyView['spending']['day'] => ({
    spent_cents: cents,
    remaining_cents: remaining(limit, cents),
    resets_at: end?.toISOString() ?? null,
  });
  return {
    id,
    name,
    is_default: isDefault,
    ...rules,
    spending: {
      day: period(spent.day, rules.daily_limit_cents, ends.day),
      month: period(spent.month, rules.monthly_limit_cents, ends.month),
      total: period(spent.total, rules.total_budget_cents),
    },
    created_at: createdAt.toISOString(),
  };
}
