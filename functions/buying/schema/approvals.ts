import { bigint, index, json, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import type { ApprovalRequest } from '../../../registry/formats/api/spending-views.ts';
import { moment, organizations } from '../../identity/schema/accounts.ts';
import { purchases } from './purchases.ts';

export const approvals = pgTable(
  'approvals',
  {
    id: text().primaryKey(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    packet: text().notNull(),
    version: text().notNull(),
    // Not jsonb, which refuses some characters that a seller's text may hold.
    request: json().$type<ApprovalRequest>().notNull(),
    decision: text({ enum: ['PENDING', 'APPROVED', 'DECLINED'] })
      .notNull()
      .default('PENDING'),
    /** The one that used it. */
    purchaseId: text().references(() => purchases.id),
    createdAt: timestamp(moment).notNull(),
    decidedAt: timestamp(moment),
    expiresAt: timestamp(moment).notNull(),
  },
  (table) => [index().on(table.orgId, table.packet)],
);
export type Approval = typeof approvals.$inferSelect;
