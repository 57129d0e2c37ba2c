// After a change here, run `npm run migration -- --name what-changed`. A migration that was released is never edited.
import { sql } from 'drizzle-orm';
import {
  bigint,
  boolean,
  check,
  index,
  integer,
  json,
  pgTable,
  primaryKey,
  text,
  timestamp,
  uniqueIndex,
} from 'drizzle-orm/pg-core';
import type { PublicManifest } from '../../registry/ledger/record.ts';
import { ORGANIZATION_TYPES, PURCHASE_STATUSES, SCOPES } from '../../registry/market/words.ts';
import { type ACCESS_MODES, BUYER_TIERS } from '../../registry/schemas/vocabularies.ts';
import { PROCESSORS } from '../payments/payments.ts';

export const moment = { withTimezone: true } as const;

export const organizations = pgTable('organizations', {
  id: text().primaryKey(),
  name: text().notNull(),
  type: text({ enum: ORGANIZATION_TYPES }).notNull(),
  tier: text({ enum: BUYER_TIERS }).notNull().default('REGISTERED'),
  createdAt: timestamp(moment).notNull(),
  suspendedAt: timestamp(moment),
  /** The row stays, since the books name it. */
  deletedAt: timestamp(moment),
});
export type Organization = typeof organizations.$inferSelect;

export const users = pgTable(
  'users',
  {
    id: text().primaryKey(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    /** In lower case. */
    email: text().notNull().unique(),
    passwordHash: text().notNull(),
    emailVerifiedAt: timestamp(moment),
    /** Each session carries it, so raising it ends them all. */
    sessionEpoch: integer().notNull().default(0),
    createdAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.orgId)],
);
export type User = typeof users.$inferSelect;

export const emailTokens = pgTable(
  'email_tokens',
  {
    hash: text().primaryKey(),
    userId: text()
      .notNull()
      .references(() => users.id, { onDelete: 'cascade' }),
    purpose: text({ enum: ['verify', 'reset'] }).notNull(),
    /** Where it was sent. It proves nothing about any other address. */
    email: text().notNull(),
    expiresAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.userId)],
);

export const apiTokens = pgTable(
  'api_tokens',
  {
    id: text().primaryKey(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    hash: text().notNull().unique(),
    userId: text()
      .notNull()
      .references(() => users.id, { onDelete: 'cascade' }),
    name: text().notNull(),
    scopes: text({ enum: SCOPES }).array().notNull(),
    createdAt: timestamp(moment).notNull(),
    lastUsedAt: timestamp(moment),
    expiresAt: timestamp(moment),
    revokedAt: timestamp(moment),
  },
  (table) => [index().on(table.userId)],
);
export type ApiToken = typeof apiTokens.$inferSelect;

export const deviceCodes = pgTable('device_codes', {
  hash: text().primaryKey(),
  userCode: text().notNull().unique(),
  name: text().notNull(),
  scopes: text({ enum: SCOPES }).array().notNull(),
  status: text({ enum: ['authorization_pending', 'approved', 'denied'] })
    .notNull()
    .default('authorization_pending'),
  /** Who decided. */
  userId: text().references(() => users.id, { onDelete: 'cascade' }),
  expiresAt: timestamp(moment).notNull(),
});

/** An organization's consent to be the `account_id` of a seller. */
export const sellerLinks = pgTable(
  'seller_links',
  {
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    seller: text().notNull(),
    confirmedAt: timestamp(moment).notNull(),
  },
  (table) => [primaryKey({ columns: [table.orgId, table.seller] })],
);

export const payoutAccounts = pgTable(
  'payout_accounts',
  {
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    processor: text({ enum: PROCESSORS }).notNull(),
    accountId: text().notNull().unique(),
    onboarded: boolean().notNull().default(false),
    /** When a link to onboarding was last given out. */
    invitedAt: timestamp(moment).notNull(),
  },
  (table) => [primaryKey({ columns: [table.orgId, table.processor] })],
);

/** What was on offer when a purchase was made. */
export interface Offered extends Pick<PublicManifest, 'manifest_sha256' | 'rights_block' | 'rights_passport'> {
  title: string;
  access_mode: (typeof ACCESS_MODES)[number];
}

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

    /** An entitlement is a completed purchase, so that one write makes both and one ends both. */
    entitlementId: text().unique(),
    downloadCount: integer().notNull().default(0),

    /** Null if it is free. */
    processor: text({ enum: PROCESSORS }),
    paymentId: text().unique(),
    /** Counts the readings of the payment that were begun, and names the latest one that was applied. */
    readingsBegun: integer().notNull().default(0),
    readingApplied: integer().notNull().default(0),
    /** When `jobs` next looks at it. */
    checkAt: timestamp(moment),
    refundWanted: boolean().notNull().default(false),
    /** Refunded, or withheld by a dispute. */
    returnedCents: integer().notNull().default(0),
    disputeOpen: boolean().notNull().default(false),
    /** Transferred to the seller, less what was reversed. */
    paidOutCents: integer().notNull().default(0),
    /** When `jobs` next brings what was paid out into line with the seller's share. */
    payoutAt: timestamp(moment),
  },
  (table) => [
    uniqueIndex('purchases_one_waiting')
      .on(table.orgId, table.packet)
      .where(sql`status in ('PENDING_CONSENT', 'PENDING')`),
    index().on(table.orgId, table.packet),
    index().on(table.seller, table.sequence),
    index().on(table.sellerOrgId),
    index().on(table.processor),
    index().on(table.checkAt).where(sql`check_at is not null`),
    index().on(table.payoutAt).where(sql`payout_at is not null`),
    check('purchases_completed_is_entitled', sql`status <> 'COMPLETED' or entitlement_id is not null`),
  ],
);
export type Purchase = typeof purchases.$inferSelect;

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

export const BOOK_ACCOUNTS = ['cash', 'owed_to_sellers', 'commission', 'processing_fees', 'delivery_fees'] as const;

/** The books. Each row debits one account and credits another, and none is ever changed. */
export const bookEntries = pgTable(
  'book_entries',
  {
    sequence: bigint({ mode: 'number' }).primaryKey().generatedAlwaysAsIdentity(),
    purchaseId: text()
      .notNull()
      .references(() => purchases.id),
    kind: text({ enum: ['sale', 'return', 'reinstatement', 'payout', 'payout_reversal'] }).notNull(),
    debit: text({ enum: BOOK_ACCOUNTS }).notNull(),
    credit: text({ enum: BOOK_ACCOUNTS }).notNull(),
    cents: integer().notNull(),
    createdAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.purchaseId), check('book_entries_positive', sql`cents > 0`)],
);

/** What Stripe would remember. */
export const sandboxPayments = pgTable('sandbox_payments', {
  id: text().primaryKey(),
  cents: integer().notNull(),
  status: text({ enum: ['waiting', 'paid', 'refunded', 'canceled'] })
    .notNull()
    .default('waiting'),
});

/** Mail that is not yet sent. */
export const letters = pgTable(
  'letters',
  {
    id: text().primaryKey(),
    userId: text()
      .notNull()
      .references(() => users.id, { onDelete: 'cascade' }),
    recipient: text().notNull(),
    subject: text().notNull(),
    body: text().notNull(),
    attempts: integer().notNull().default(0),
    sendAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.sendAt)],
);

export const rateWindows = pgTable('rate_windows', {
  key: text().primaryKey(),
  count: integer().notNull(),
  endsAt: timestamp(moment).notNull(),
});

export const generatedKeys = pgTable('generated_keys', {
  name: text().primaryKey(),
  value: text().notNull(),
});
