import { and, eq, inArray, lte, or, type SQL, sql } from 'drizzle-orm';
import { accountDeleted, organizationSuspended } from '../../identity/organizations/account-events.ts';
import { checkSoon } from '../../money/payments/payment.ts';
import type { DatabaseDeps } from '../../platform/database/database.ts';
import type { BareTransaction } from '../../platform/events/transaction.ts';
import { type Job, rowsWhere } from '../../platform/jobs/job.ts';
import { purchases } from '../schema/purchases.ts';
import { type BuyingDeps, WAITING } from './purchase.ts';
import { isNoLongerOffered } from './purchase-cause.ts';
import { cancelPurchase } from './settle-purchase.ts';

// What ends a purchase's wait early. It is marked as expired, and whoever next looks at it cancels it.

async function expire(deps: DatabaseDeps, condition: SQL | undefined): Promise<void> {
  const { db, clock } = deps;
  const isIt = and(condition, inArray(purchases.status, WAITING));
  await db.update(purchases).set({ expiresAt: clock() }).where(isIt);
  await checkSoon(deps, db.select({ id: purchases.id }).from(purchases).where(isIt));
}

function expireAllOf(tx: BareTransaction, orgId: string): Promise<void> {
  return expire(tx, or(eq(purchases.orgId, orgId), eq(purchases.sellerOrgId, orgId)));
}

/** Nobody should go on to pay for what it cannot then download, or to a seller who is not paid. */
export const lapseOnSuspension = organizationSuspended.listener((tx, { orgId }) => expireAllOf(tx, orgId));

/** The same for a deleted account, whose purchases also lose all that its people typed. */
export const erasePurchases = accountDeleted.listener(async (tx, { orgId }) => {
  await tx.db
    .update(purchases)
    .set({ declaredUse: '', token: sql`${purchases.token} || '{"name": ""}'`, policies: [] })
    .where(eq(purchases.orgId, orgId));
  await expireAllOf(tx, orgId);
});

/** A withdrawal or a takedown should close its checkouts now, and not when each is next looked at. */
export const noticeWithdrawals: Job<BuyingDeps> = {
  name: 'notice_withdrawals',
  stage: 'due',
  async run(deps, run) {
    const { packet, version, status } = purchases;
    const catalog = await deps.catalog();
    const items = await deps.db.selectDistinct({ packet, version }).from(purchases).where(inArray(status, WAITING));
    await run.forEach({ items, idOf: (wanted) => wanted.packet, fault: 'settling_failed' }, async (wanted) => {
      if (await isNoLongerOffered(catalog, wanted))
        await expire(deps, and(eq(packet, wanted.packet), eq(version, wanted.version)));
    });
  },
};

/** Cancels the requests for consent that have expired. They have no payment, so the reconciler never meets them. */
export const cancelExpiredRequests: Job<BuyingDeps> = {
  name: 'cancel_expired_requests',
  stage: 'due',
  counts: ['purchases_settled'],
  run(deps, run) {
    const isExpired = and(eq(purchases.status, 'PENDING_CONSENT'), lte(purchases.expiresAt, deps.clock()));
    const items = rowsWhere(deps.db, purchases, isExpired);
    return run.forEach({ items, idOf: ({ id }) => id, fault: 'settling_failed' }, async ({ id }) => {
      await cancelPurchase(deps, id);
      run.count('purchases_settled');
    });
  },
};
