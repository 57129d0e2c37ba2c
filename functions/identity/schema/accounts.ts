import { sql } from 'drizzle-orm';
import { bigint, boolean, index, integer, jsonb, pgTable, text, timestamp, uniqueIndex } from 'drizzle-orm/pg-core';
import type { Rules } from '../../../registry/formats/api/spending-views.ts';
import { ORGANIZATION_TYPES, SCOPES } from '../../../registry/formats/api/words.ts';
import { BUYER_TIERS } from '../../../registry/formats/vocabularies.ts';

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

export const policies = pgTable(
  'policies',
  {
    id: text().primaryKey(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    name: text().notNull(),
    rules: jsonb().$type<Rules>().notNull(),
    isDefault: boolean().notNull(),
    createdAt: timestamp(moment).notNull(),
    /** The row stays, so that a token that was made in that very moment is still bound by it. */
    deletedAt: timestamp(moment),
  },
  (table) => [index().on(table.orgId), uniqueIndex('policies_one_default').on(table.orgId).where(sql`is_default`)],
);
export type Policy = typeof policies.$inferSelect;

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
    policyId: text().references(() => policies.id),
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
  policyId: text().references(() => policies.id),
  expiresAt: timestamp(moment).notNull(),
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
