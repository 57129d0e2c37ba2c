import { and, eq, gte, inArray, isNull, ne, or, type SQL, sql } from 'drizzle-orm';
import type { PolicyView } from '../../../registry/formats/api/spending-views.ts';
import type { Caller } from '../../identity/callers/access.ts';
import { type Policy, policies } from '../../identity/schema/accounts.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { prepared, type Slots } from '../../platform/database/prepared.ts';
import { WAITING } from '../purchases/purchase.ts';
import { purchases } from '../schema/purchases.ts';
import { remaining, type Spent } from './judge-spending.ts';

const selectBinding = prepared((db, { orgId, ownId }: Slots<'orgId' | 'ownId'>) => {
  const isBinding = or(eq(policies.id, ownId), eq(policies.isDefault, true));
  return db
    .select()
    .from(policies)
    .where(and(eq(policies.orgId, orgId), isBinding))
    .orderBy(policies.isDefault);
});

/** The token's own policy, and then the organization's default. Both hold. */
export function bindingPolicies(db: Queries, { org, token }: Caller): Promise<Policy[]> {
  return selectBinding(db, { orgId: org.id, ownId: token?.policyId ?? null });
}

/** When the day and the month in UTC began or, with a step of 1, when they end. */
function periodStarts(now: Date, step: 0 | 1): Record<'day' | 'month', Date> {
  const year = now.getUTCFullYear();
  const month = now.getUTCMonth();
  return {
    day: new Date(Date.UTC(year, month, now.getUTCDate() + step)),
    month: new Date(Date.UTC(year, month + step)),
  };
}

const sumSpending = prepared((db, slots: Slots<'orgId' | 'policyId' | 'except' | 'day' | 'month'>) => {
  const { status, completedAt, priceCents, processingFeeCents, deliveryFeeCents, returnedCents } = purchases;
  const refunded = sql`case when ${status} = 'DISPUTED' then 0 else ${returnedCents} end`;
  const cents = sql`${priceCents} + ${processingFeeCents} + ${deliveryFeeCents} - ${refunded}`;
  const since = (period: 'day' | 'month'): SQL<number> => {
    const isWithin = or(isNull(completedAt), gte(completedAt, slots[period]));
    return sql`coalesce(sum(${cents}) filter (where ${isWithin}), 0)`.mapWith(Number);
  };
  const counts = and(
    eq(purchases.orgId, slots.orgId),
    sql`${purchases.policies} @> jsonb_build_array(jsonb_build_object('id', ${slots.policyId}::text))`,
    inArray(status, [...WAITING, 'COMPLETED', 'DISPUTED']),
    ne(purchases.id, slots.except),
  );
  const sums = { day: since('day'), month: since('month'), total: sql`coalesce(sum(${cents}), 0)`.mapWith(Number) };
  return db.select(sums).from(purchases).where(counts);
});

/**
 * A purchase that waits counts in every period until it ends, so that none can be saved up for another day. A disputed
 * one counts in full, since it may yet stand. `except` is one that the order being judged would replace.
 */
export async function spentUnder(db: Queries, { id, orgId }: Policy, now: Date, except = ''): Promise<Spent> {
  return only(await sumSpending(db, { orgId, policyId: id, except, ...periodStarts(now, 0) }));
}

/** A policy as the API shows it, with what was spent under it. */
export async function policyView(db: Queries, policy: Policy, now: Date): Promise<PolicyView> {
  const { id, name, rules, isDefault, createdAt } = policy;
  const spent = await spentUnder(db, policy, now);
  const ends = periodStarts(now, 1);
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
