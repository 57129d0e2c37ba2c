import { sql } from 'drizzle-orm';
import {
  bigint,
  boolean,
  check,
  index,
  integer,
  jsonb,
  pgTable,
  text,
  timestamp,
  uniqueIndex,
} from 'drizzle-orm/pg-core';
import { TOP_UP_STATUSES, WALLET_TRANSACTION_TYPES } from '../../../registry/formats/api/words.ts';
import { purchases } from '../../buying/schema/purchases.ts';
import { moment, organizations } from '../../identity/schema/accounts.ts';
import { type Card, PROCESSORS } from '../processors/processor.ts';

/** A transaction locks its row after those of the organization and of the purchase or top-up. */
export const wallets = pgTable('wallets', {
  orgId: text()
    .primaryKey()
    .references(() => organizations.id),
  balanceCents: bigint({ mode: 'number' }).notNull(),
  /** The processor's, which a saved card belongs to. */
  customerId: text(),
  card: jsonb().$type<Card>(),
  autoEnabled: boolean().notNull(),
  autoThresholdCents: integer().notNull(),
  autoAmountCents: integer().notNull(),
});
export type Wallet = typeof wallets.$inferSelect;

export const topUps = pgTable(
  'top_ups',
  {
    id: text().primaryKey(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    kind: text({ enum: ['plain', 'saving', 'automatic'] }).notNull(),
    status: text({ enum: TOP_UP_STATUSES }).notNull(),
    amountCents: integer().notNull(),
    processingFeeCents: integer().notNull(),
    idempotencyKey: text(),
    createdAt: timestamp(moment).notNull(),
    // These mean what they do in a purchase.
    processor: text({ enum: PROCESSORS }).notNull(),
    paymentId: text().unique(),
    readingsBegun: integer().notNull().default(0),
    readingApplied: integer().notNull().default(0),
    checkAt: timestamp(moment),
    returnedCents: integer().notNull().default(0),
  },
  (table) => [
    uniqueIndex('top_ups_one_automatic').on(table.orgId).where(sql`kind = 'automatic' and status = 'PENDING'`),
    uniqueIndex().on(table.orgId, table.idempotencyKey),
    index().on(table.processor),
    index().on(table.checkAt).where(sql`check_at is not null`),
  ],
);
export type TopUp = typeof topUps.$inferSelect;

export const walletTransactions = pgTable(
  'wallet_transactions',
  {
    id: text().primaryKey(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    type: text({ enum: WALLET_TRANSACTION_TYPES }).notNull(),
    amountCents: integer().notNull(),
    balanceAfterCents: bigint({ mode: 'number' }).notNull(),
    purchaseId: text().references(() => purchases.id),
    topUpId: text().references(() => topUps.id),
    createdAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.orgId, table.sequence)],
);

/** A payer's signed permission to move USDC, recorded before anyone is asked to use it. */
export const x402Transfers = pgTable('x402_transfers', {
  /** The payer and the nonce, which the chain honours once. It is its purchase's `payment_id`. */
  id: text().primaryKey(),
  payer: text().notNull(),
  nonce: text().notNull(),
  payTo: text().notNull(),
  createdAt: timestamp(moment).notNull(),
  validBefore: timestamp(moment).notNull(),
  /** Until then a server may be waiting for the facilitator, and no other asks it. */
  leaseUntil: timestamp(moment).notNull(),
  /** Its hash, once the money is known to have come. */
  transaction: text(),
});
export type X402Transfer = typeof x402Transfers.$inferSelect;

/** What the registry holds. The other accounts say whose it is. */
export const ASSET_ACCOUNTS = ['cash', 'usdc'] as const;
const BOOK_ACCOUNTS = [
  ...ASSET_ACCOUNTS,
  'wallets',
  'owed_to_sellers',
  'commission',
  'processing_fees',
  'delivery_fees',
] as const;
export type BookAccount = (typeof BOOK_ACCOUNTS)[number];

/** The books. Each row debits one account and credits another, and none is ever changed. */
export const bookEntries = pgTable(
  'book_entries',
  {
    sequence: bigint({ mode: 'number' }).primaryKey().generatedAlwaysAsIdentity(),
    purchaseId: text().references(() => purchases.id),
    topUpId: text().references(() => topUps.id),
    kind: text({ enum: ['sale', 'top_up', 'return', 'reinstatement', 'payout', 'payout_reversal'] }).notNull(),
    debit: text({ enum: BOOK_ACCOUNTS }).notNull(),
    credit: text({ enum: BOOK_ACCOUNTS }).notNull(),
    cents: integer().notNull(),
    createdAt: timestamp(moment).notNull(),
  },
  (table) => [
    index().on(table.purchaseId),
    check('book_entries_positive', sql`cents > 0`),
    check('book_entries_one_cause', sql`(purchase_id is null) <> (top_up_id is null)`),
  ],
);
