import { sql } from 'drizzle-orm';
import { bigint, boolean, index, integer, jsonb, pgTable, text, timestamp, uniqueIndex } from 'drizzle-orm/pg-core';
import { TOP_UP_STATUSES, WALLET_TRANSACTION_TYPES } from '../../../registry/formats/api/words.ts';
import { organizations } from '../../identity/schema/accounts.ts';
import { moment } from '../../platform/schema/columns.ts';

/** The processor's id for a card that may be charged again, and what a person knows it by. */
export interface Card {
  id: string;
  brand: string;
  last4: string;
}

/** An organization's balance, and its saved card. */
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

/** Money that an organization puts into its wallet by card. */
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
    sandbox: boolean().notNull(),
    /** Copied from its payment whenever that changes, as is `status`. */
    returnedCents: integer().notNull().default(0),
  },
  (table) => [
    uniqueIndex('top_ups_one_automatic').on(table.orgId).where(sql`kind = 'automatic' and status = 'PENDING'`),
    uniqueIndex().on(table.orgId, table.idempotencyKey),
  ],
);
export type TopUp = typeof topUps.$inferSelect;

/** Each change of a wallet's balance. */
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
    causeKind: text().notNull(),
    causeId: text().notNull(),
    /** The name of the packet that it was for, if any. */
    packet: text(),
    createdAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.orgId, table.sequence)],
);
