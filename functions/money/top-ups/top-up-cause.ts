import { eq } from 'drizzle-orm';
import { formatPrice } from '../../../registry/base/phrases.ts';
import type { Site } from '../../../registry/catalog/site.ts';
import { isTrading } from '../../identity/callers/access.ts';
import { mailOrganization, organizationById } from '../../identity/organizations/organization.ts';
import { type DatabaseDeps, only } from '../../platform/database/database.ts';
import type { Transaction } from '../../platform/events/transaction.ts';
import { type Wording, wording } from '../../platform/mail/outbox.ts';
import { after, DAY } from '../../platform/time.ts';
import { enterPayment } from '../books/books.ts';
import { entriesFor, sharesOfTopUp } from '../books/entries.ts';
import { type Cause, totalLine } from '../payments/payment.ts';
import type { Payment } from '../schema/payments.ts';
import { type TopUp, topUps } from '../schema/wallets.ts';
import { stopAutomaticTopUps } from '../wallet/wallet.ts';

/** A top-up stays completed through a refund or a dispute. Those only take back some of what it added. */
const STATUS_BY_PAYMENT: Readonly<Record<Payment['status'], TopUp['status']>> = {
  waiting: 'PENDING',
  paid: 'COMPLETED',
  refunded: 'COMPLETED',
  disputed: 'COMPLETED',
  canceled: 'CANCELED',
  failed: 'FAILED',
};

/** What a top-up becomes, given its payment. */
export function topUpAfter({ status, returnedCents }: Payment): Partial<TopUp> {
  return { status: STATUS_BY_PAYMENT[status], returnedCents };
}

function enterTopUp(tx: Transaction, payment: Payment, before: TopUp, topUp: TopUp): Promise<void> {
  const wasBooked = before.status === 'COMPLETED';
  const entries = entriesFor({
    method: payment.method,
    arrival: 'top_up',
    before: wasBooked ? sharesOfTopUp(before) : undefined,
    after: sharesOfTopUp(topUp),
  });
  const arrival = topUp.kind === 'automatic' ? 'auto_top_up' : 'top_up';
  return enterPayment(tx, payment, entries, { type: wasBooked ? 'top_up_adjustment' : arrival });
}

function topUpReceipt({ siteUrl }: Site, topUp: TopUp, payment: Payment): Wording {
  const how = topUp.kind === 'automatic' ? ' automatically' : '';
  return wording(
    'Your receipt for a top-up',
    `${formatPrice(topUp.amountCents)} was added to your wallet${how}. The top-up's id is ${topUp.id}.`,
    `Processing fee: ${formatPrice(topUp.processingFeeCents)}\n${totalLine(payment)}`,
    `Your wallet is at ${siteUrl}/account/wallet/`,
  );
}

/** A top-up, as a cause of payment. It may be paid for a day, by an organization that is still trading. */
export const topUpCause: Cause<DatabaseDeps> = {
  kind: 'top_up',

  async isWanted({ db, clock }, { createdAt, orgId }) {
    return clock() < after(createdAt, DAY) && isTrading(await organizationById(db, orgId));
  },

  canDeliver: async () => true,
  ifUndeliverable: 'reject',

  async follow(tx, _, payment) {
    const isIt = eq(topUps.id, payment.causeId);
    const before = only(await tx.db.select().from(topUps).where(isIt));
    const topUp = only(await tx.db.update(topUps).set(topUpAfter(payment)).where(isIt).returning());
    if (topUp.status !== 'COMPLETED') return;
    await enterTopUp(tx, payment, before, topUp);
    if (topUp.returnedCents > before.returnedCents) await stopAutomaticTopUps(tx, topUp.orgId);
    if (before.status !== 'COMPLETED') await mailOrganization(tx, topUp.orgId, topUpReceipt(tx.site, topUp, payment));
  },
};
