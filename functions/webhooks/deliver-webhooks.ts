import { createHmac, randomBytes } from 'node:crypto';
import { and, eq, getTableColumns, lte, max, sql } from 'drizzle-orm';
import pMap from 'p-map';
import { shorten, singleLine } from '../../registry/base/phrases.ts';
import { describeFault } from '../platform/log.ts';
import type { Market } from '../platform/services.ts';
import { after, DAY, MINUTE, MOST_ATTEMPTS } from '../platform/time.ts';
import { type Webhook, type WebhookDelivery, webhookDeliveries, webhooks } from './schema/webhooks.ts';

const KEPT_SECONDS = 30 * DAY;
const TARGETS_AT_ONCE = 8;
/** After this no delivery is begun, so that slow targets cannot put off the next run's payments. */
const RUN_MS = 30_000;

const SECRET_PREFIX = 'whsec_';

export function newWebhookSecret(): string {
  return SECRET_PREFIX + randomBytes(32).toString('base64');
}

/** As the Standard Webhooks specification has them, so that a receiver can use one of its libraries. */
function signedHeaders({ secret }: Webhook, { id, body }: WebhookDelivery, now: Date): Record<string, string> {
  const timestamp = String(Math.floor(now.getTime() / 1000));
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64');
  return {
    'Content-Type': 'application/json',
    'User-Agent': 'Packetry',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`,
  };
}

/** Putting a delivery off both claims it and arranges its next try. */
async function claimNext({ db, clock }: Market, webhook: Webhook): Promise<WebhookDelivery | undefined> {
  const isDue = and(eq(webhookDeliveries.webhookId, webhook.id), lte(webhookDeliveries.sendAt, clock()));
  // Fewest attempts first, so that one which its target always refuses keeps no other waiting.
  const [due] = await db
    .select()
    .from(webhookDeliveries)
    .where(isDue)
    .orderBy(webhookDeliveries.attempts, webhookDeliveries.sequence)
    .limit(1);
  if (!due) return undefined;
  const attempts = due.attempts + 1;
  const [claimed] = await db
    .update(webhookDeliveries)
    .set({ attempts, sendAt: attempts < MOST_ATTEMPTS ? after(clock(), MINUTE * 2 ** due.attempts) : null })
    .where(and(eq(webhookDeliveries.id, due.id), isDue))
    .returning();
  return claimed;
}

async function attempt(market: Market, webhook: Webhook, delivery: WebhookDelivery): Promise<boolean> {
  const lastError = await market
    .postWebhook(webhook.url, signedHeaders(webhook, delivery, market.clock()), delivery.body)
    .then(
      (status) => (status >= 200 && status < 300 ? null : `It answered ${status}.`),
      (error: unknown) => shorten(singleLine(describeFault(error)), 200),
    );
  await market.db
    .update(webhookDeliveries)
    .set({ lastError, ...(lastError === null && { sendAt: null, deliveredAt: market.clock() }) })
    .where(eq(webhookDeliveries.id, delivery.id));
  return lastError === null;
}

/** Sends what is due, and returns how many were accepted. A target that fails is left alone until the next run. */
export async function deliverWebhooks(market: Market): Promise<number> {
  const { db, clock } = market;
  await db.delete(webhookDeliveries).where(lte(webhookDeliveries.createdAt, after(clock(), -KEPT_SECONDS)));
  const targets = await db
    .select(getTableColumns(webhooks))
    .from(webhooks)
    .innerJoin(webhookDeliveries, eq(webhookDeliveries.webhookId, webhooks.id))
    .where(lte(webhookDeliveries.sendAt, clock()))
    .groupBy(webhooks.id)
    // Those that have been failing come last.
    .orderBy(max(webhookDeliveries.attempts), sql`random()`);
  const end = performance.now() + RUN_MS;
  let sent = 0;
  async function drain(webhook: Webhook): Promise<void> {
    while (performance.now() < end) {
      const delivery = await claimNext(market, webhook);
      if (!delivery || !(await attempt(market, webhook, delivery))) return;
      sent++;
    }
  }
  await pMap(targets, drain, { concurrency: TARGETS_AT_ONCE });
  return sent;
}
