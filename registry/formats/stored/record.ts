import * as z from 'zod';
import { canonicalJson, digestOf } from '../../base/digest.ts';
import { recordKey } from '../../store/keys.ts';
import { damagedObject, missingObject, type ObjectStore, readBytes } from '../../store/object-store.ts';
import { digestSchema } from '../fields.ts';
import { PACKET_TYPES } from '../packet-types/packet-types.ts';
import {
  ACCESS_MODES,
  ASSET_ROLES,
  BUYER_TIERS,
  COLUMN_TYPES,
  DELIVERY_FORMATS,
  EVIDENCE_BUCKETS,
  FILE_FORMATS,
  PACKET_FAMILIES,
  RELEASED_STATUSES,
  UPDATE_PATTERNS,
  VALIDATION_STATUSES,
} from '../vocabularies.ts';
import { aiMetadataSchema } from '../written/ai-metadata.ts';
import { tableSchemaSchema } from '../written/dictionary.ts';
import { installFields } from '../written/install.ts';
import { lineageSchema, publicationMetadataSchema, sourceSchema } from '../written/provenance.ts';
import { rightsBlockSchema, rightsPassportSchema } from '../written/rights.ts';
import { extensionSchema } from './extension-facts.ts';
import { cellSchema, columnSchema, scannerSignalSchema } from './inspection-schemas.ts';

export const inventoryItemSchema = z.object({
  ordering: z.int(),
  asset_role: z.enum(ASSET_ROLES),
  original_filename: z.string().describe('The path inside the packet.'),
  file_format: z.enum(FILE_FORMATS),
  file_size_bytes: z.int(),
  content_sha256: digestSchema,
  executable: z.boolean(),
});
export type InventoryItem = z.infer<typeof inventoryItemSchema>;

/** What a version is, for good. The access mode is not here: like the price, it is a term of the offer. */
export const publicManifestSchema = z.object({
  kind: z.literal('PACKET_BUNDLE_MANIFEST_PUBLIC'),
  schema_version: z.literal(1),
  name: z.string(),
  version: z.string(),
  type: z.enum(PACKET_TYPES),
  rights_block: rightsBlockSchema,
  rights_passport: rightsPassportSchema.omit({ access_mode: true }),
  ...installFields,
  manifest_sha256: digestSchema.describe('The SHA-256 of the RFC 8785 form of assets.'),
  asset_count: z.int(),
  assets: z.array(inventoryItemSchema),
});
export type PublicManifest = z.infer<typeof publicManifestSchema>;

export const fileFactsSchema = z.object({
  public: z.boolean().describe('Whether anyone may download it, whatever the packet costs.'),
  encoding: z.string().nullable(),
  delimiter: z.string().nullable(),
  header_line: z.int().nullable(),
  row_count: z.int().nullable(),
  columns: z.array(
    columnSchema.extend({
      description: z.string().nullable(),
      declared: tableSchemaSchema
        .extend({ title: z.string().optional() })
        .optional()
        .describe("What the seller's dictionary adds to what was derived."),
    }),
  ),
  preview: z.array(z.array(cellSchema)),
});

const evidenceSchema = z.object({
  state: z
    .enum(['CHECKED', 'DECLARED', 'NOT_DECLARED'])
    .describe("CHECKED: established from the bytes. DECLARED: the seller's word."),
  summary: z.string(),
  notes: z.array(z.object({ requirement: z.string(), file: z.string(), message: z.string() })),
});

const packetManifestSchema = z.object({
  packet_family: z.enum(PACKET_FAMILIES),
  packet_kind: z.string(),
  delivery_format: z.enum(DELIVERY_FORMATS),
  sources: z.array(sourceSchema),
  structure: z.object({
    fields: z.array(z.object({ name: z.string(), type: z.enum(COLUMN_TYPES), description: z.string().nullable() })),
    files: z.array(z.string()).describe('The PRIMARY assets.'),
    field_dictionary_ref: z.string().nullable(),
  }),
  build_recipe_ref: z.string().nullable(),
  update_semantics: z.enum(UPDATE_PATTERNS),
  validation_status: z.enum(VALIDATION_STATUSES),
  evidence_refs: z
    .record(z.enum(EVIDENCE_BUCKETS), z.array(z.string()))
    .describe('The fields and assets that hold each kind of evidence.'),
});

/** What may change, through review, while the version stays. */
export const offerSchema = z.object({
  title: z.string(),
  description: z.string(),
  category: z.string().nullable(),
  tags: z.array(z.string()),
  industry_tag_codes: z.array(z.string()),
  intended_uses: z.array(z.string()),
  known_limitations: z.string().nullable(),
  price_cents: z.int(),
  access_mode: z.enum(ACCESS_MODES),
  min_buyer_tier: z.enum(BUYER_TIERS),
  status: z.enum(RELEASED_STATUSES),
  status_reason: z.string().nullable(),
  withdrawn_versions: z.record(z.string(), z.string()),
  prepared_by: z.enum(['human', 'agent']),
  freshness_sensitive: z.boolean(),
  lineage: lineageSchema,
  publication_metadata: publicationMetadataSchema,
  ai_metadata: aiMetadataSchema,
});

export const contentsSchema = z.object({
  packet_manifest: packetManifestSchema,
  packet_checks: z.record(z.enum(EVIDENCE_BUCKETS), evidenceSchema),
  scanner_signals: z.array(scannerSignalSchema),
  row_count: z.int().nullable(),
  readme: z.string().nullable().describe("The seller's Markdown, as it was written."),
  extension: extensionSchema.nullable().default(null).describe('Null for a data set.'),
  /** In the order of the public manifest's assets. */
  files: z.array(fileFactsSchema),
});

export const archiveSchema = inventoryItemSchema.pick({ content_sha256: true, file_size_bytes: true });
export type Archive = z.infer<typeof archiveSchema>;

/** `zip` is the release as it is. Each of the others has what one client needs besides. */
export const ARCHIVE_KINDS = ['zip', 'skill', 'claude_code', 'codebuddy'] as const;
const archivesSchema = z.partialRecord(z.enum(ARCHIVE_KINDS), archiveSchema);
export type Archives = z.infer<typeof archivesSchema>;

const recordSchema = z.object({
  record_version: z.literal(1),
  public_manifest: publicManifestSchema,
  /** A detached JWS of the public manifest, made at release because nothing later has the key. */
  signature: z.string(),
  offer: offerSchema,
  contents: contentsSchema,
  /** Made once, when the version is released, so that no upgrade of a library can change a hash that clients have pinned. */
  archives: archivesSchema.default({}),
});

/**
 * Everything that a listing shows, and nothing that it may not. It lies outside the ledger, which names it by hash,
 * so that a takedown can take previews and READMEs out of view while the chain stays whole.
 */
export type PacketRecord = z.infer<typeof recordSchema>;

/** The assets that anyone may download, whatever the packet costs. */
export function publicAssets({
  public_manifest,
  contents,
}: Pick<PacketRecord, 'public_manifest' | 'contents'>): InventoryItem[] {
  return public_manifest.assets.filter((_, index) => contents.files[index]?.public);
}

export async function putRecord(store: ObjectStore, record: PacketRecord): Promise<string> {
  const bytes = Buffer.from(canonicalJson(record));
  const digest = digestOf(bytes);
  await store.write(recordKey(digest), bytes);
  return digest;
}

export async function readRecord(store: ObjectStore, digest: string): Promise<PacketRecord> {
  const bytes = await readBytes(store, recordKey(digest));
  if (!bytes) throw missingObject(recordKey(digest));
  if (digestOf(bytes) !== digest) throw damagedObject(recordKey(digest));
  return recordSchema.parse(JSON.parse(bytes.toString()));
}

export function inventorySize(assets: readonly Pick<InventoryItem, 'file_size_bytes'>[]): number {
  return assets.reduce((total, asset) => total + asset.file_size_bytes, 0);
}
