import { bigint, index, json, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import type { ApprovalRequest } from '../../../registry/formats/api/spending-views.ts';
import { organizations } from '../../identity/schema/accounts.ts';
import { moment } from '../../platform/schema/columns.ts';
import { purchases } from './purchases.ts';

/** An order approval is a person's decision on an order that breaks a policy. The API calls it an approval. */
export const orderApprovals = pgTable(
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
export type OrderApproval = typeof orderApprovals.$inferSelect;
