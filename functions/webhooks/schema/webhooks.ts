import { sql } from 'drizzle-orm';
import { bigint, index, integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import { EVENT_TYPES } from '../../../registry/formats/api/words.ts';
import { organizations } from '../../identity/schema/accounts.ts';
import { moment } from '../../platform/schema/columns.ts';

/** The addresses that organizations have events posted to. */
export const webhooks = pgTable(
  'webhooks',
  {
    id: text().primaryKey(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    url: text().notNull(),
    events: text({ enum: EVENT_TYPES }).array().notNull(),
    /** Not a hash, since each delivery is signed with it. */
    secret: text().notNull(),
    /** How much of the ledger it has been told of. */
    ledgerLength: integer().notNull(),
    createdAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.orgId)],
);
export type Webhook = typeof webhooks.$inferSelect;

/** One event for one webhook, and how sending it has fared. */
export const webhookDeliveries = pgTable(
  'webhook_deliveries',
  {
    id: text().primaryKey(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    webhookId: text()
      .notNull()
      .references(() => webhooks.id, { onDelete: 'cascade' }),
    type: text({ enum: EVENT_TYPES }).notNull(),
    /** The very bytes that each attempt sends. */
    body: text().notNull(),
    createdAt: timestamp(moment).notNull(),
    attempts: integer().notNull().default(0),
    /** Null once it is delivered or given up. */
    sendAt: timestamp(moment),
    deliveredAt: timestamp(moment),
    lastError: text(),
  },
  (table) => [
    index().on(table.webhookId, table.sequence),
    index().on(table.sendAt).where(sql`send_at is not null`),
    index().on(table.createdAt),
  ],
);
export type WebhookDelivery = typeof webhookDeliveries.$inferSelect;
