import { sql } from 'drizzle-orm';
import { bigint, boolean, index, integer, jsonb, pgTable, text, timestamp, uniqueIndex } from 'drizzle-orm/pg-core';
import type { Rules } from '../../../registry/formats/api/spending-views.ts';
import { ORGANIZATION_TYPES, SCOPES } from '../../../registry/formats/api/words.ts';
import { BUYER_TIERS } from '../../../registry/formats/vocabularies.ts';
import { moment } from '../../platform/schema/columns.ts';

/** Those who buy and sell. Money and purchases belong to an organization, never to a user. */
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

/** The people who can log in. */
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

/** The hashes of the links that were mailed and not yet used. */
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

/** What a person lets API tokens buy. */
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

/** What agents and commands call the API with. Only each one's hash is kept. */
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

/** Devices that wait for a person to grant them an API token. */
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

/** Secrets that the operator did not set, and that every process must share. */
export const generatedKeys = pgTable('generated_keys', {
  name: text().primaryKey(),
  value: text().notNull(),
});
