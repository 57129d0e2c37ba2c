import { sql } from 'drizzle-orm';
import { bigint, index, integer, json, pgTable, primaryKey, text, timestamp, uniqueIndex } from 'drizzle-orm/pg-core';
import type { Proposed } from '../../../registry/desk/desk.ts';
import { SUBMISSION_STATUSES, UPLOAD_STATUSES } from '../../../registry/formats/api/words.ts';
import type { Finding } from '../../../registry/formats/finding.ts';
import type { PacketType } from '../../../registry/formats/packet-types/packet-types.ts';
import type { AssetRole } from '../../../registry/formats/vocabularies.ts';
import type { AssetEntry } from '../../../registry/formats/written/manifest.ts';
import type { Inspection } from '../../../registry/inspect/model/inspection.ts';
import { organizations } from '../../identity/schema/accounts.ts';
import { moment } from '../../platform/schema/columns.ts';

/** One packet's files on their way in. */
export const uploadSessions = pgTable(
  'upload_sessions',
  {
    id: text().primaryKey(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    /** Null once it is discarded, so that the key can open another. */
    idempotencyKey: text(),
    requestDigest: text().notNull(),
    seller: text().notNull(),
    slug: text().notNull(),
    title: text().notNull(),
    description: text(),
    type: text().$type<PacketType>(),
    status: text({ enum: UPLOAD_STATUSES }).notNull().default('OPEN'),
    findings: json().$type<Finding[]>().notNull().default([]),
    manifestSha256: text(),
    /** How often checking was begun since it last got through a file. */
    tries: integer().notNull().default(0),
    /** Until when some process is checking it. */
    leaseUntil: timestamp(moment),
    createdAt: timestamp(moment).notNull(),
    expiresAt: timestamp(moment).notNull(),
  },
  (table) => [uniqueIndex().on(table.orgId, table.idempotencyKey), index().on(table.status)],
);
export type UploadSession = typeof uploadSessions.$inferSelect;

/** The files of upload sessions. */
export const uploadAssets = pgTable(
  'upload_assets',
  {
    sessionId: text()
      .notNull()
      .references(() => uploadSessions.id, { onDelete: 'cascade' }),
    path: text().notNull(),
    digest: text().notNull(),
    size: bigint({ mode: 'number' }).notNull(),
    /** What the seller said of it, for its entry in the manifest. */
    entry: json()
      .$type<Pick<AssetEntry, 'file_format' | 'public' | 'executable' | 'csv'> & { asset_role: AssetRole }>()
      .notNull(),
    /** Null until it is in staging and has been read. It holds none of the file's values. */
    inspection: json().$type<Inspection>(),
  },
  (table) => [primaryKey({ columns: [table.sessionId, table.path] })],
);
export type UploadAsset = typeof uploadAssets.$inferSelect;

/** Listings and changes that came over the API, and how their reviews stand. */
export const submissions = pgTable(
  'submissions',
  {
    id: text().primaryKey(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    idempotencyKey: text().notNull(),
    requestDigest: text().notNull(),
    /** The packet's name. */
    packet: text().notNull(),
    /** Null if its files are those of the newest release. The session may since have been cleared. */
    sessionId: text(),
    version: text().notNull(),
    /** The text of manifest.yaml, and of seller.yaml if the seller is new. */
    manifest: text().notNull(),
    sellerFile: text(),
    /** The manifest_sha256 that its release will have. */
    inventorySha256: text().notNull(),
    /** Of the manifest.yaml that the main branch had, if any. */
    baseSha256: text(),
    branch: text().notNull(),
    /** Null until it is handed in. */
    proposed: json().$type<Proposed>(),
    status: text({ enum: SUBMISSION_STATUSES }).notNull().default('SUBMITTING'),
    validationStatus: text().notNull(),
    findings: json().$type<Finding[]>().notNull(),
    comments: json().$type<string[]>().notNull().default([]),
    createdAt: timestamp(moment).notNull(),
    /** When `jobs` next looks at its review or, while it is SUBMITTING, when it is given up. */
    checkAt: timestamp(moment).notNull(),
  },
  (table) => [
    uniqueIndex().on(table.orgId, table.idempotencyKey),
    index().on(table.orgId, table.packet),
    index().on(table.status),
    index().on(table.sessionId).where(sql`session_id is not null`),
  ],
);
export type Submission = typeof submissions.$inferSelect;

/** Before an admin. */
export const IN_REVIEW: Submission['status'][] = ['PENDING_REVIEW', 'CHANGES_REQUESTED'];
/** It may yet be released. */
export const UNSETTLED: Submission['status'][] = ['SUBMITTING', ...IN_REVIEW, 'MERGED'];
