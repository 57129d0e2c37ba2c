import { index, integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import { moment } from './columns.ts';

/** Mail that is not yet sent. */
export const mails = pgTable(
  'mails',
  {
    id: text().primaryKey(),
    /** Whose mail it is, so that it can be dropped with their account or their address. */
    userId: text().notNull(),
    recipient: text().notNull(),
    subject: text().notNull(),
    body: text().notNull(),
    attempts: integer().notNull().default(0),
    sendAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.sendAt)],
);

/** How often each rate limit has been used in its current window. */
export const rateWindows = pgTable('rate_windows', {
  key: text().primaryKey(),
  count: integer().notNull(),
  endsAt: timestamp(moment).notNull(),
});
