import { and, eq, gt, inArray, lte } from 'drizzle-orm';
import pMap from 'p-map';
import { PacketryError } from '../../registry/base/errors.ts';
import { undefinedIfPacketFault } from '../../registry/ledger/records.ts';
import { changePurchase } from '../buying/purchases/change-purchase.ts';
import { WAITING } from '../buying/purchases/purchase.ts';
import { isOnOffer, settlePurchase } from '../buying/purchases/settle-purchase.ts';
import { type Purchase, purchases } from '../buying/schema/purchases.ts';
import { sendLetters } from '../identity/mail/outbox.ts';
import { deviceCodes, emailTokens, letters, rateWindows } from '../identity/schema/accounts.ts';
import { refreshOnboarding } from '../money/sales/payout-accounts.ts';
import { payOut } from '../money/sales/payouts.ts';
import { type Market, withOneCatalog } from '../platform/services.ts';
import { after, DAY, HOUR, nextLook } from '../platform/time.ts';
import { payoutAccounts } from '../selling/schema/selling.ts';
import { clearUploads } from '../selling/uploads/clear-uploads.ts';
import { announceReleases } from '../webhooks/announce.ts';
import { deliverWebhooks } from '../webhooks/deliver-webhooks.ts';
import { checkUploads, followSubmissions } from './operations/selling-jobs.ts';
import { counted } from './operations/tally.ts';
import { keepWalletsFilled } from './operations/wallet-jobs.ts';

export interface JobsReport {
  /** Those whose status changed. */
  purchases_settled: number;
  top_ups_settled: number;
  transfers: number;
  reversals: number;
  mails_sent: number;
  /** One that its target refuses is tried again, and is no failure of ours. */
  webhooks_sent: number;
  /** Upload sessions that were abandoned, or whose files are released. */
  uploads_cleared: number;
  /** Each is logged, and tried again by a later run. */
  failures: number;
}

/** Far below the rate that Stripe allows, and the size of the pool. */
const AT_ONCE = 4;
const BATCH = 200;

type Clock = 'checkAt' | 'payoutAt';

/** One purchase's failure stops no other. A refusal would only be repeated, so that one waits an hour. */
async function forEachDue(
  market: Market,
  clock: Clock,
  report: JobsReport,
  work: (market: Market, purchase: Purchase) => Promise<void>,
): Promise<void> {
  const attempt = async (purchase: Purchase): Promise<void> => {
    try {
      await work(withOneCatalog(market), purchase);
    } catch (error) {
      counted(market, report, clock === 'payoutAt' ? 'payout_failed' : 'settling_failed', purchase.id)(error);
      if (error instanceof PacketryError && error.details.is_refusal) await putOff(market, purchase, clock, HOUR);
    }
  };
  const isDue = lte(purchases[clock], market.clock());
  for (let last: number | undefined = 0; last !== undefined; ) {
    const batch: (typeof purchases.$inferSelect)[] = await market.db
      .select()
      .from(purchases)
      .where(and(isDue, gt(purchases.sequence, last)))
      .orderBy(purchases.sequence)
      .limit(BATCH);
    await pMap(batch, attempt, { concurrency: AT_ONCE });
    last = batch[BATCH - 1]?.sequence;
  }
}

async function putOff(market: Market, { id }: Purchase, clock: Clock, seconds: number): Promise<void> {
  await changePurchase(market, id, (latest, now) => (latest[clock] ? { [clock]: after(now, seconds) } : undefined));
}

/** A withdrawal or a takedown should close its checkouts now, and not when each is next looked at. */
async function noticeWithdrawals({ db, catalog, clock }: Market): Promise<void> {
  const { packet, version, status } = purchases;
  const isWaiting = inArray(status, WAITING);
  const current = await catalog();
  for (const wanted of await db.selectDistinct({ packet, version }).from(purchases).where(isWaiting)) {
    if ((await isOnOffer(current, wanted).catch(undefinedIfPacketFault)) === false)
      await db
        .update(purchases)
        .set({ checkAt: clock() })
        .where(and(isWaiting, eq(packet, wanted.packet), eq(version, wanted.version)));
  }
}

/** Payments whose event never came, purchases that lapsed, and refunds that were cut short. */
function settlePurchases(market: Market, report: JobsReport): Promise<void> {
  return forEachDue(market, 'checkAt', report, async (market, due) => {
    const { purchase } = await settlePurchase(market, due);
    if (purchase.status !== due.status) report.purchases_settled++;
    const wait = nextLook(purchase.consentedAt ?? purchase.createdAt, market.clock());
    if (purchase.checkAt) await putOff(market, purchase, 'checkAt', wait);
  });
}

function payOutShares(market: Market, report: JobsReport): Promise<void> {
  return forEachDue(market, 'payoutAt', report, async (market, due) => {
    const moved = await payOut(market, due);
    if (moved !== 0) report[moved > 0 ? 'transfers' : 'reversals']++;
  });
}

async function followOnboarding(market: Market, report: JobsReport): Promise<void> {
  const { onboarded, processor, invitedAt } = payoutAccounts;
  const isUnderWay = and(
    eq(onboarded, false),
    eq(processor, market.payments.processor),
    gt(invitedAt, after(market.clock(), -DAY)),
  );
  for (const { accountId } of await market.db.select().from(payoutAccounts).where(isUnderWay)) {
    await refreshOnboarding(market, accountId).catch(counted(market, report, 'onboarding_unread', accountId));
  }
}

async function sendMail(market: Market, report: JobsReport): Promise<void> {
  const due = await market.db
    .select({ id: letters.id })
    .from(letters)
    .where(lte(letters.sendAt, market.clock()))
    .orderBy(letters.sendAt);
  const { sent, failed } = await sendLetters(
    market,
    due.map(({ id }) => id),
  );
  report.mails_sent += sent;
  report.failures += failed;
}

async function clearExpired({ db, clock }: Market): Promise<void> {
  await db.delete(rateWindows).where(lte(rateWindows.endsAt, clock()));
  await db.delete(emailTokens).where(lte(emailTokens.expiresAt, clock()));
  await db.delete(deviceCodes).where(lte(deviceCodes.expiresAt, clock()));
}

const IN_TURN = [
  noticeWithdrawals,
  settlePurchases,
  keepWalletsFilled,
  announceReleases,
  followOnboarding,
  payOutShares,
  clearExpired,
  followSubmissions,
];

/** Does all that is due. A second run waits for the first, and then finds nothing left. */
export async function runJobs(market: Market): Promise<JobsReport> {
  const report: JobsReport = {
    purchases_settled: 0,
    top_ups_settled: 0,
    transfers: 0,
    reversals: 0,
    mails_sent: 0,
    webhooks_sent: 0,
    uploads_cleared: 0,
    failures: 0,
  };
  try {
    await market.alone(async () => {
      for (const job of IN_TURN) await job(market, report);
      report.uploads_cleared = await clearUploads(withOneCatalog(market));
    });
    // A silent mail server can take minutes, and must not hold up the next run's payments. Each letter is claimed.
    await sendMail(market, report);
  } finally {
    // They need neither the store nor Stripe, so an outage of those does not hold them up.
    report.webhooks_sent = await deliverWebhooks(market);
  }
  await checkUploads(market, report);
  return report;
}
