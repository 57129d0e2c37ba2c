import { and, arrayContains, eq, lt, sql } from 'drizzle-orm';
import type { Catalog } from '../../registry/catalog/catalog.ts';
import type { EventType } from '../../registry/formats/api/words.ts';
import { approvalRequested } from '../buying/approvals/approval.ts';
import { exceedsBudget } from '../buying/policies/judge-spending.ts';
import { purchaseChanged } from '../buying/purchases/change-purchase.ts';
import { purchaseView } from '../buying/purchases/purchase.ts';
import type { Purchase } from '../buying/schema/purchases.ts';
import type { CatalogDeps } from '../listings/require-listing.ts';
import type { DatabaseDeps, Queries } from '../platform/database/database.ts';
import { prepared, type Slots } from '../platform/database/prepared.ts';
import type { BareTransaction } from '../platform/events/transaction.ts';
import { newId } from '../platform/ids.ts';
import { type Job, rowsWhere } from '../platform/jobs/job.ts';
import { type Webhook, webhookDeliveries, webhooks } from './schema/webhooks.ts';

/** PostgreSQL takes only so many values in one statement. */
const ROWS_AT_ONCE = 1000;

async function queue(tx: Queries, type: EventType, events: readonly [Webhook, object][], now: Date): Promise<void> {
  const rows = events.map(([{ id: webhookId }, data]) => {
    const id = newId('evt');
    const body = JSON.stringify({ id, type, created_at: now.toISOString(), data });
    return { id, webhookId, type, body, createdAt: now, sendAt: now };
  });
  for (let start = 0; start < rows.length; start += ROWS_AT_ONCE)
    await tx.insert(webhookDeliveries).values(rows.slice(start, start + ROWS_AT_ONCE));
}

type Audience = readonly { orgId: string; data: object }[];

/** The lock keeps a webhook that is being deleted from failing the transaction. */
const webhooksOf = prepared((db, { orgIds }: Slots<'orgIds'>) =>
  db.select().from(webhooks).where(sql`${webhooks.orgId} = any(${orgIds})`).for('key share'),
);

async function queueEvents(
  { db, clock }: BareTransaction,
  types: readonly EventType[],
  audience: Audience,
): Promise<void> {
  const all = await webhooksOf(db, { orgIds: audience.map(({ orgId }) => orgId) });
  for (const type of types) {
    const subscribed = all.filter(({ events }) => events.includes(type));
    const events = audience.flatMap(({ orgId, data }) =>
      subscribed.filter((webhook) => webhook.orgId === orgId).map((webhook): [Webhook, object] => [webhook, data]),
    );
    await queue(db, type, events, clock());
  }
}

/** The seller is not told who bought, or why. */
function audienceOf(purchase: Purchase): Audience {
  const view = purchaseView(purchase);
  const { id, status, listing_id, version, commercial_terms, returned_cents, sandbox, created_at } = view;
  const sale = { id, status, listing_id, version, commercial_terms, returned_cents, sandbox, created_at };
  const buyer = { orgId: purchase.orgId, data: { role: 'buyer', purchase: view } };
  return purchase.sellerOrgId
    ? [buyer, { orgId: purchase.sellerOrgId, data: { role: 'seller', purchase: sale } }]
    : [buyer];
}

/** Tells the buyer and the seller of a purchase that is made, completed or refunded. */
export const announcePurchase = purchaseChanged.listener(async (tx, { before, purchase }) => {
  const happened: [EventType, boolean][] = [
    ['purchase.created', !before],
    ['purchase.completed', purchase.status === 'COMPLETED' && before?.status !== 'COMPLETED'],
    ['purchase.refunded', purchase.status === 'REFUNDED' && before?.status !== 'REFUNDED'],
  ];
  const types = happened.flatMap(([type, hasHappened]) => (hasHappened ? [type] : []));
  if (types.length > 0) await queueEvents(tx, types, audienceOf(purchase));
});

/** Tells an organization that an order of its own would pass a limit on money. */
export const announceExcess = approvalRequested.listener(async (tx, { orgId, approval }) => {
  if (approval.reasons.some(exceedsBudget))
    await queueEvents(tx, ['agent.budget_exceeded'], [{ orgId, data: { approval } }]);
});

/** A version that has been taken down meanwhile is not announced. */
async function releasesSince(catalog: Catalog, ledgerLength: number): Promise<object[]> {
  const events: object[] = [];
  for (const entry of await catalog.entriesAfter(ledgerLength)) {
    if (entry.kind !== 'packet') continue;
    const listing = await catalog.listingIfReadable(entry.name);
    if (!listing?.releases.some(({ first }) => first.sequence === entry.sequence)) continue;
    const { version, manifest_sha256, time } = entry;
    const detail_url = `${catalog.siteUrl}/v1/listings/${listing.id}/releases/${version}.json`;
    events.push({ release: { listing_id: listing.id, version, manifest_sha256, released_at: time, detail_url } });
  }
  return events;
}

/** A release happens in the ledger, not in the database. So its events are committed with the place that was reached. */
async function catchUp({ db, clock }: DatabaseDeps, catalog: Catalog, behind: Webhook): Promise<void> {
  const releases = await releasesSince(catalog, behind.ledgerLength);
  await db.transaction(async (tx) => {
    const [webhook] = await tx
      .update(webhooks)
      .set({ ledgerLength: catalog.ledger.length })
      .where(and(eq(webhooks.id, behind.id), eq(webhooks.ledgerLength, behind.ledgerLength)))
      .returning();
    if (!webhook) return;
    const events = releases.map((data): [Webhook, object] => [webhook, data]);
    await queue(tx, 'release.published', events, clock());
  });
}

/** Tells each webhook that wants to know of the versions that were released since it was last told. */
export const announceReleases: Job<DatabaseDeps & CatalogDeps> = {
  name: 'announce_releases',
  stage: 'follow-up',
  async run(deps, run) {
    const catalog = await deps.catalog();
    const isBehind = and(
      arrayContains(webhooks.events, ['release.published']),
      lt(webhooks.ledgerLength, catalog.ledger.length),
    );
    const items = rowsWhere(deps.db, webhooks, isBehind);
    await run.forEach({ items, idOf: ({ id }) => id, fault: 'announcing_failed' }, (behind) =>
      catchUp(deps, catalog, behind),
    );
  },
};
