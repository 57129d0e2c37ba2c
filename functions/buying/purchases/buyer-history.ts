import { and, eq, gt, isNotNull, or, sql } from 'drizzle-orm';
import type { Caller } from '../../identity/callers/access.ts';
import { organizations, type Policy, policies } from '../../identity/schema/accounts.ts';
import { wallets } from '../../money/schema/wallets.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { prepared, slot } from '../../platform/database/prepared.ts';
import { rowsOf } from '../../platform/database/rows-of.ts';
import { isBinding } from '../policies/policy.ts';
import { type Approval, approvals } from '../schema/approvals.ts';
import { type Purchase, purchaseKeys, purchases } from '../schema/purchases.ts';

/** What a buyer has done and set that bears on one order. */
export interface BuyerHistory {
  usedKeys: (typeof purchaseKeys.$inferSelect)[];
  policies: Policy[];
  /** Its purchases of the packet. */
  earlier: Purchase[];
  /** Those for the packet that have not expired, or that a purchase has used. */
  approvals: Approval[];
  topsUpAutomatically: boolean;
}

const history = prepared((db) => {
  const [orgId, packet] = [slot('orgId'), slot('packet')];
  const mayHold = or(gt(approvals.expiresAt, slot('now', approvals.expiresAt)), isNotNull(approvals.purchaseId));
  const isAutomatic = and(eq(wallets.orgId, orgId), wallets.autoEnabled);
  return db
    .select({
      usedKeys: rowsOf(purchaseKeys, and(eq(purchaseKeys.orgId, orgId), eq(purchaseKeys.key, slot('key')))),
      policies: rowsOf(policies, isBinding(orgId, slot('policyId')), policies.isDefault),
      earlier: rowsOf(purchases, and(eq(purchases.orgId, orgId), eq(purchases.packet, packet)), purchases.sequence),
      approvals: rowsOf(approvals, and(eq(approvals.orgId, orgId), eq(approvals.packet, packet), mayHold)),
      topsUpAutomatically: sql<boolean>`exists (select from ${wallets} where ${isAutomatic})`,
    })
    .from(organizations)
    .where(eq(organizations.id, orgId));
});

/** Call it once the organization is locked: a statement that waits for a lock does not see what its holder wrote. */
export async function buyerHistory(
  tx: Queries,
  { org, token }: Caller,
  order: { key: string; packet: string | null; now: Date },
): Promise<BuyerHistory> {
  return only(await history(tx, { ...order, orgId: org.id, policyId: token?.policyId ?? null }));
}
