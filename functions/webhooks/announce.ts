import { and, arrayContains, eq, inArray, lt, sql } from 'drizzle-orm';
import type { Catalog } from '../../registry/catalog/catalog.ts';
import type { EventType } from '../../registry/formats/api/words.ts';
import { purchaseView } from '../buying/purchases/purchase.ts';
import type { Purchase } from '../buying/schema/purchases.ts';
import type { Batch, Part } from '../platform/database/batch.ts';
import type { Queries } from '../platform/database/database.ts';
import { newId } from '../platform/ids.ts';
import type { Market } from '../platform/services.ts';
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

/** Call it in the transaction of their cause, so that there is never one without the other. */
export async function queueEvents(
  tx: Queries,
  types: readonly EventType[],
  audience: Audience,
  now: Date,
): Promise<void> {
  const orgIds = audience.map(({ orgId }) => orgId);
  // The lock keeps a webhook that is being deleted from failing the cause.
  const all = await tx.select().from(webhooks).where(inArray(webhooks.orgId, orgIds)).for('key share');
  for (const type of types) {
    const subscribed = all.filter(({ events }) => events.includes(type));
    const events = audience.flatMap(({ orgId, data }) =>
      subscribed.filter((webhook) => webhook.orgId === orgId).map((webhook): [Webhook, object] => [webhook, data]),
    );
    await queue(tx, type, events, now);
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

const anyWebhook: Part = {
  name: 'any_webhook',
  returns: true,
  write: (_, own) =>
    sql`select 1 from ${webhooks} where ${webhooks.orgId} in (${own('orgId')}, ${own('sellerOrgId')}) limit 1`,
};

/** `before` is unset for a new purchase. */
export async function announcePurchase(
  batch: Batch,
  before: Purchase | undefined,
  purchase: Purchase,
  now: Date,
): Promise<void> {
  const happened: [EventType, boolean][] = [
    ['purchase.created', !before],
    ['purchase.completed', purchase.status === 'COMPLETED' && before?.status !== 'COMPLETED'],
    ['purchase.refunded', purchase.status === 'REFUNDED' && before?.status !== 'REFUNDED'],
  ];
  const types = happened.flatMap(([type, hasHappened]) => (hasHappened ? [type] : []));
  const { orgId, sellerOrgId } = purchase;
  if (types.length > 0 && (await batch.add(anyWebhook, { orgId, sellerOrgId })).length > 0)
    await queueEvents(batch.db, types, audienceOf(purchase), now);
}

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
export async function announceReleases({ db, catalog, clock }: Market): Promise<void> {
  const current = await catalog();
  const ledgerLength = current.ledger.length;
  const isBehind = and(arrayContains(webhooks.events, ['release.published']), lt(webhooks.ledgerLength, ledgerLength));
  for (const { id, ledgerLength: reached } of await db.select().from(webhooks).where(isBehind)) {
    const releases = await releasesSince(current, reached);
    await db.transaction(async (tx) => {
      const [webhook] = await tx
        .select()
        .from(webhooks)
        .where(and(eq(webhooks.id, id), eq(webhooks.ledgerLength, reached)))
        .for('no key update');
      if (!webhook) return;
      const events = releases.map((data): [Webhook, object] => [webhook, data]);
      await queue(tx, 'release.published', events, clock());
      await tx.update(webhooks).set({ ledgerLength }).where(eq(webhooks.id, id));
    });
  }
}
