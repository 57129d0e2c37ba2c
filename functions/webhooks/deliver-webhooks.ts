import { createHmac, randomBytes } from 'node:crypto';
import { and, eq, getTableColumns, lte, max, sql } from 'drizzle-orm';
import { shorten, singleLine } from '../../registry/base/phrases.ts';
import type { DatabaseDeps } from '../platform/database/database.ts';
import type { Job, JobRun } from '../platform/jobs/job.ts';
import { describeFault } from '../platform/log.ts';
import { after, DAY, MINUTE, MOST_ATTEMPTS } from '../platform/time.ts';
import type { PostWebhook } from './post-webhook.ts';
import { type Webhook, type WebhookDelivery, webhookDeliveries, webhooks } from './schema/webhooks.ts';

const KEPT_SECONDS = 30 * DAY;
const TARGETS_AT_ONCE = 8;
/** After this no delivery is begun, so that slow targets cannot put off the next run's payments. */
const RUN_MS = 30_000;

const SECRET_PREFIX = 'whsec_';

/** What sending webhooks needs. */
export interface WebhookDeps extends DatabaseDeps {
  postWebhook: PostWebhook;
}

/** What signs a new webhook's deliveries. */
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
async function claimNext({ db, clock }: DatabaseDeps, webhook: Webhook): Promise<WebhookDelivery | undefined> {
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

async function attempt(deps: WebhookDeps, webhook: Webhook, delivery: WebhookDelivery): Promise<boolean> {
  const lastError = await deps
    .postWebhook(webhook.url, signedHeaders(webhook, delivery, deps.clock()), delivery.body)
    .then(
      (status) => (status >= 200 && status < 300 ? null : `It answered ${status}.`),
      (error: unknown) => shorten(singleLine(describeFault(error)), 200),
    );
  await deps.db
    .update(webhookDeliveries)
    .set({ lastError, ...(lastError === null && { sendAt: null, deliveredAt: deps.clock() }) })
    .where(eq(webhookDeliveries.id, delivery.id));
  return lastError === null;
}

async function deliverDue(deps: WebhookDeps, run: JobRun): Promise<void> {
  const { db, clock } = deps;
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
  async function drain(webhook: Webhook): Promise<void> {
    while (performance.now() < end && !run.signal.aborted) {
      const delivery = await claimNext(deps, webhook);
      if (!delivery || !(await attempt(deps, webhook, delivery))) return;
      run.count('webhooks_sent');
    }
  }
  await run.forEach({ items: targets, idOf: ({ id }) => id, fault: 'webhook_failed', atOnce: TARGETS_AT_ONCE }, drain);
}

/** Sends what is due. A target that refuses is left alone until the next run, and is no failure of ours. */
export const deliverWebhooks: Job<WebhookDeps> = {
  name: 'deliver_webhooks',
  stage: 'sending',
  counts: ['webhooks_sent'],
  run: deliverDue,
};
