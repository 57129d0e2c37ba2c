import { and, eq, type SQL } from 'drizzle-orm';
import * as z from 'zod';
import { paginationSchema } from '../../registry/base/envelope.ts';
import { PacketryError } from '../../registry/base/errors.ts';
import { EVENT_TYPES } from '../../registry/formats/api/words.ts';
import { accountRoute } from '../identity/callers/account-route.ts';
import { whileLoggedIn } from '../identity/callers/authenticate.ts';
import type { CatalogDeps } from '../listings/require-listing.ts';
import { type DatabaseDeps, only } from '../platform/database/database.ts';
import { notYours } from '../platform/http/failures.ts';
import { NO_INPUT, typedText } from '../platform/http/input.ts';
import { newestFirst, pagingFields, readPage } from '../platform/http/paging.ts';
import { newId } from '../platform/ids.ts';
import { newWebhookSecret } from './deliver-webhooks.ts';
import { targetFault } from './public-target.ts';
import { type Webhook, type WebhookDelivery, webhookDeliveries, webhooks } from './schema/webhooks.ts';

const PATH = '/v1/webhooks';
const MOST_WEBHOOKS = 10;
/** A webhook outlives the token that would have made it. */
const BY_PERSON = { needs: 'login' } as const;

const webhookSchema = z.object({
  id: z.string(),
  url: z.string(),
  events: z.array(z.enum(EVENT_TYPES)),
  created_at: z.iso.datetime(),
});

const deliverySchema = z.object({
  id: z.string().describe("The event's id, and its webhook-id."),
  type: z.enum(EVENT_TYPES),
  status: z.enum(['PENDING', 'DELIVERED', 'FAILED']),
  body: z.string().describe('The JSON that is sent.'),
  attempts: z.int(),
  last_error: z.string().nullable(),
  next_attempt_at: z.iso.datetime().nullable(),
  created_at: z.iso.datetime(),
});

function webhookView({ id, url, events, createdAt }: Webhook): z.infer<typeof webhookSchema> {
  return { id, url, events, created_at: createdAt.toISOString() };
}

function deliveryView(delivery: WebhookDelivery): z.infer<typeof deliverySchema> {
  const { id, type, body, attempts, lastError, sendAt, deliveredAt, createdAt } = delivery;
  const ended = deliveredAt ? 'DELIVERED' : 'FAILED';
  return {
    id,
    type,
    status: sendAt ? 'PENDING' : ended,
    body,
    attempts,
    last_error: lastError,
    next_attempt_at: sendAt?.toISOString() ?? null,
    created_at: createdAt.toISOString(),
  };
}

function isOwn(orgId: string, id: string): SQL | undefined {
  return and(eq(webhooks.id, id), eq(webhooks.orgId, orgId));
}

const create = accountRoute({
  method: 'post',
  path: PATH,
  operationId: 'createWebhook',
  summary: 'Have events posted to an address, signed as Standard Webhooks describes.',
  access: BY_PERSON,
  input: z.strictObject({
    url: typedText(2000)
      .superRefine((url, context) => {
        const fault = targetFault(url);
        if (fault) context.addIssue(fault);
      })
      .describe('A public https address.'),
    events: z.array(z.enum(EVENT_TYPES)).min(1, 'Name at least one.').optional().describe('The default is all.'),
  }),
  data: webhookSchema.extend({ secret: z.string() }),
  successes: { 201: 'The webhook, with its secret, which is never shown again.' },
  failures: ['TOO_MANY_WEBHOOKS'],
  async handle({ caller, input: { url, events = [...EVENT_TYPES] }, setStatus }, deps: DatabaseDeps & CatalogDeps) {
    const orgId = caller.org.id;
    const wanted = {
      id: newId('whk'),
      orgId,
      url: new URL(url).href,
      events: EVENT_TYPES.filter((type) => events.includes(type)),
      secret: newWebhookSecret(),
      ledgerLength: (await deps.catalog()).ledger.length,
      createdAt: deps.clock(),
    };
    const webhook = await whileLoggedIn(deps, caller, async (tx) => {
      if ((await tx.$count(webhooks, eq(webhooks.orgId, orgId))) < MOST_WEBHOOKS)
        return only(await tx.insert(webhooks).values(wanted).returning());
      throw new PacketryError(
        'TOO_MANY_WEBHOOKS',
        `You have ${MOST_WEBHOOKS} webhooks, which is the limit.`,
        'Delete one first.',
      );
    });
    setStatus(201);
    return { ...webhookView(webhook), secret: webhook.secret };
  },
});

const list = accountRoute({
  method: 'get',
  path: PATH,
  operationId: 'listWebhooks',
  summary: "The organization's webhooks, newest first.",
  access: BY_PERSON,
  input: z.strictObject(pagingFields),
  data: z.object({ webhooks: z.array(webhookSchema), pagination: paginationSchema }),
  async handle({ caller, input }, deps: DatabaseDeps & CatalogDeps) {
    const { rows, pagination } = await newestFirst(
      deps.db,
      webhooks,
      eq(webhooks.orgId, caller.org.id),
      readPage(input),
    );
    return { webhooks: rows.map(webhookView), pagination };
  },
});

const deliveries = accountRoute({
  method: 'get',
  path: `${PATH}/{id}/deliveries`,
  operationId: 'listWebhookDeliveries',
  summary: 'Its events of the last 30 days, and how each has fared, newest first.',
  access: BY_PERSON,
  input: z.strictObject(pagingFields),
  data: z.object({ deliveries: z.array(deliverySchema), pagination: paginationSchema }),
  async handle({ caller, id, input }, { db }: DatabaseDeps) {
    if ((await db.$count(webhooks, isOwn(caller.org.id, id))) === 0) throw notYours('webhook', PATH);
    const { rows, pagination } = await newestFirst(
      db,
      webhookDeliveries,
      eq(webhookDeliveries.webhookId, id),
      readPage(input),
    );
    return { deliveries: rows.map(deliveryView), pagination };
  },
});

const remove = accountRoute({
  method: 'delete',
  path: `${PATH}/{id}`,
  operationId: 'deleteWebhook',
  summary: 'Delete a webhook, with whatever it has not been sent yet.',
  access: BY_PERSON,
  input: NO_INPUT,
  data: z.object({ deleted: z.literal(true) }),
  async handle({ caller, id }, deps: DatabaseDeps & CatalogDeps) {
    const deleted = await deps.db.delete(webhooks).where(isOwn(caller.org.id, id)).returning();
    if (deleted.length === 0) throw notYours('webhook', PATH);
    return { deleted: true as const };
  },
});

/** The routes that manage webhooks. */
export const WEBHOOK_ROUTES = [create, list, deliveries, remove];
