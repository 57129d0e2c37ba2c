import { sql } from 'drizzle-orm';
import { bigint, check, index, integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import { moment } from '../../platform/schema/columns.ts';

/** What the registry holds. The other accounts say whose it is. */
export const ASSET_ACCOUNTS = ['cash', 'usdc'] as const;
/** Every account of the books. */
export const BOOK_ACCOUNTS = [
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
    causeKind: text().notNull(),
    causeId: text().notNull(),
    kind: text({ enum: ['sale', 'top_up', 'return', 'reinstatement', 'payout', 'payout_reversal'] }).notNull(),
    debit: text({ enum: BOOK_ACCOUNTS }).notNull(),
    credit: text({ enum: BOOK_ACCOUNTS }).notNull(),
    cents: integer().notNull(),
    createdAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.causeId), check('book_entries_positive', sql`cents > 0`)],
);
