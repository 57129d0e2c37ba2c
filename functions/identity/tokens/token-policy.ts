import { and, eq, isNull, type SQL } from 'drizzle-orm';
import type { Queries } from '../../platform/database/database.ts';
import { notYours } from '../../platform/http/failures.ts';
import { typedText } from '../../platform/http/input.ts';
import { type Policy, policies } from '../schema/accounts.ts';

// A token names the policy that binds it. What a policy allows is judged where things are bought.

export const policyIdSchema = typedText(100).nullish().describe('The policy that limits what it may buy.');

/** The condition that a policy is an organization's, and not deleted. */
export function policiesOf(orgId: string): SQL | undefined {
  return and(eq(policies.orgId, orgId), isNull(policies.deletedAt));
}

/** One of an organization's policies, or a 404. */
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
