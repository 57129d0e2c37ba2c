import { sql } from 'drizzle-orm';
import {
  bigint,
  boolean,
  check,
  index,
  integer,
  json,
  jsonb,
  pgTable,
  primaryKey,
  text,
  timestamp,
  uniqueIndex,
} from 'drizzle-orm/pg-core';
import { PAYMENT_METHODS, PURCHASE_STATUSES } from '../../../registry/formats/api/words.ts';
import type { PublicManifest } from '../../../registry/formats/stored/record.ts';
import type { ACCESS_MODES } from '../../../registry/formats/vocabularies.ts';
import { organizations } from '../../identity/schema/accounts.ts';
import { moment } from '../../platform/schema/columns.ts';

/** What was on offer when a purchase was made. */
export interface Offered extends Pick<PublicManifest, 'manifest_sha256' | 'rights_block' | 'rights_passport'> {
  title: string;
  access_mode: (typeof ACCESS_MODES)[number];
}

/** A token or a policy, under the name that it had at the time. */
interface Named {
  id: string;
  name: string;
}

/** One organization's order of one listing, with the terms of its moment. */
export const purchases = pgTable(
  'purchases',
  {
    id: text().primaryKey(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    /** The packet's name. */
    packet: text().notNull(),
    version: text().notNull(),
    seller: text().notNull(),
    /** Who is paid. */
    sellerOrgId: text().references(() => organizations.id),
    status: text({ enum: PURCHASE_STATUSES }).notNull(),
    declaredUse: text().notNull(),
    // Not jsonb, which refuses some characters that a seller's text may hold.
    offered: json().$type<Offered>().notNull(),
    priceCents: integer().notNull(),
    processingFeeCents: integer().notNull(),
    deliveryFeeCents: integer().notNull(),
    commissionCents: integer().notNull(),
    payoutDelayHours: integer().notNull(),
    createdAt: timestamp(moment).notNull(),
    consentedAt: timestamp(moment),
    completedAt: timestamp(moment),
    /** When it is cancelled, if it still waits. */
    expiresAt: timestamp(moment).notNull(),

    /** The API token that ordered it. Null for a person's login. */
    token: jsonb().$type<Named>(),
    /** Those that it was judged by, and counts against. */
    policies: jsonb().$type<Named[]>().notNull().default([]),
    approvalId: text(),

    /** An entitlement is a completed purchase, so that one write makes both and one ends both. */
    entitlementId: text().unique(),
    downloadCount: integer().notNull().default(0),

    /** A free purchase counts as one by card that has nothing to pay. */
    paymentMethod: text({ enum: PAYMENT_METHODS }).notNull().default('card'),
    /** Whether it is paid for only in pretence. */
    sandbox: boolean().notNull(),
    /** Copied from its payment whenever that changes, as is `status`, so that lists and budgets read one table. */
    returnedCents: integer().notNull().default(0),
    disputeOpen: boolean().notNull().default(false),
  },
  (table) => [
    uniqueIndex('purchases_one_waiting')
      .on(table.orgId, table.packet)
      .where(sql`status in ('PENDING_CONSENT', 'PENDING')`),
    index().on(table.orgId, table.packet),
    index().on(table.seller, table.sequence),
    index().on(table.sellerOrgId),
    check('purchases_completed_is_entitled', sql`status <> 'COMPLETED' or entitlement_id is not null`),
  ],
);
/** Its sequence only orders the rows. */
export type Purchase = Omit<typeof purchases.$inferSelect, 'sequence'>;

/** The purchase that each idempotency key gives. */
export const purchaseKeys = pgTable(
  'purchase_keys',
  {
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    key: text().notNull(),
    requestDigest: text().notNull(),
    purchaseId: text()
      .notNull()
      .references(() => purchases.id),
  },
  (table) => [primaryKey({ columns: [table.orgId, table.key] })],
);
