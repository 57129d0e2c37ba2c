import * as z from 'zod';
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
  TABLE_SCHEMA_TYPES,
  UPDATE_PATTERNS,
  VALIDATION_STATUSES,
} from '../vocabularies.ts';
import { extensionSchema } from './extension-facts.ts';
import { storedDigest } from './fields.ts';
import { cellSchema, columnSchema, scannerSignalSchema } from './inspection-schemas.ts';
import { installFields } from './install.ts';
import { lineageSchema, publicationMetadataSchema, sourceSchema } from './provenance.ts';
import { rightsBlockSchema, rightsPassportSchema } from './rights.ts';
import { openList, openMap } from './tolerant.ts';

export const inventoryItemSchema = z.object({
  ordering: z.int(),
  asset_role: openList(ASSET_ROLES),
  original_filename: z.string().describe('The path inside the packet.'),
  file_format: openList(FILE_FORMATS),
  file_size_bytes: z.int(),
  content_sha256: storedDigest,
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
  manifest_sha256: storedDigest.describe('The SHA-256 of the RFC 8785 form of assets.'),
  asset_count: z.int(),
  assets: z.array(inventoryItemSchema),
});
export type PublicManifest = z.infer<typeof publicManifestSchema>;

const declaredColumnSchema = z.object({
  type: openList(TABLE_SCHEMA_TYPES).optional().describe('In place of the type that is derived.'),
  format: z.string().optional().describe('Such as %m/%d/%Y.'),
  constraints: z
    .object({
      required: z.boolean(),
      unique: z.boolean(),
      minLength: z.int(),
      maxLength: z.int(),
      minimum: z.string(),
      maximum: z.string(),
      pattern: z.string(),
      enum: z.array(z.string()),
    })
    .partial()
    .optional(),
  title: z.string().optional(),
});

/** A table's columns and first rows. It is most of what is known of a packet, and is needed only where it is shown. */
export const profileSchema = z.object({
  columns: z.array(
    columnSchema.extend({
      description: z.string().nullable(),
      declared: declaredColumnSchema.optional().describe("What the seller's dictionary adds to what was derived."),
    }),
  ),
  preview: z.array(z.array(cellSchema)),
});
export type Profile = z.infer<typeof profileSchema>;

const fileOutlineSchema = z.object({
  public: z.boolean().describe('Whether anyone may download it, whatever the packet costs.'),
  encoding: z.string().nullable(),
  delimiter: z.string().nullable(),
  header_line: z.int().nullable(),
  row_count: z.int().nullable(),
});

export const fileFactsSchema = fileOutlineSchema.extend(profileSchema.shape);

const profileLinkSchema = z.object({
  /** Null in format 1, where the record itself holds the profile. */
  sha256: storedDigest.nullable(),
  size_bytes: z.int(),
  column_count: z.int(),
});

const recordedFileSchema = fileOutlineSchema.extend({ profile: profileLinkSchema.nullable() });
export type RecordedFile = z.infer<typeof recordedFileSchema>;

const evidenceSchema = z.object({
  state: openList(['CHECKED', 'DECLARED', 'NOT_DECLARED']).describe(
    "CHECKED: established from the bytes. DECLARED: the seller's word.",
  ),
  summary: z.string(),
  notes: z.array(z.object({ requirement: z.string(), file: z.string(), message: z.string() })),
});

const packetManifestSchema = z.object({
  packet_family: openList(PACKET_FAMILIES),
  packet_kind: z.string(),
  delivery_format: openList(DELIVERY_FORMATS),
  sources: z.array(sourceSchema),
  structure: z.object({
    fields: z.array(z.object({ name: z.string(), type: openList(COLUMN_TYPES), description: z.string().nullable() })),
    files: z.array(z.string()).describe('The PRIMARY assets.'),
    field_dictionary_ref: z.string().nullable(),
  }),
  build_recipe_ref: z.string().nullable(),
  update_semantics: openList(UPDATE_PATTERNS),
  validation_status: openList(VALIDATION_STATUSES),
  evidence_refs: z
    .looseRecord(z.enum(EVIDENCE_BUCKETS), z.array(z.string()))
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
  prepared_by: openList(['human', 'agent']),
  freshness_sensitive: z.boolean(),
  lineage: lineageSchema,
  publication_metadata: publicationMetadataSchema,
  ai_metadata: z.object({
    token_count: z.int().optional().describe('Roughly how many tokens the text has.'),
    includes_examples: z.boolean().optional().describe('Whether it has worked examples.'),
  }),
});

export const contentsSchema = z.object({
  packet_manifest: packetManifestSchema,
  packet_checks: z.looseRecord(z.enum(EVIDENCE_BUCKETS), evidenceSchema),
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
const archivesSchema = openMap(ARCHIVE_KINDS, archiveSchema);
export type Archives = z.infer<typeof archivesSchema>;

export const RECORD_VERSION = 2;

/** Format 1 held every table's profile, so each version of a packet stored them all again. */
export const firstRecordSchema = z.object({
  record_version: z.literal(1),
  public_manifest: publicManifestSchema,
  /** A detached JWS of the public manifest, made at release because nothing later has the key. */
  signature: z.string(),
  offer: offerSchema,
  contents: contentsSchema,
  /** Made once, when the version is released, so that no upgrade of a library can change a hash that clients have pinned. */
  archives: archivesSchema.default({}),
});

export type FirstRecord = z.infer<typeof firstRecordSchema>;

/** What is published of a release, with every profile in its place. */
export type PacketDescription = Pick<FirstRecord, 'public_manifest' | 'offer' | 'contents'>;

export const recordSchema = firstRecordSchema.extend({
  record_version: z.literal(RECORD_VERSION),
  contents: contentsSchema.extend({ files: z.array(recordedFileSchema) }),
});

/**
 * All that a listing shows but its profiles, and nothing that it may not. It lies outside the ledger, which names it by hash,
 * so that a takedown can take previews and READMEs out of view while the chain stays whole.
 */
export type PacketRecord = z.infer<typeof recordSchema>;

/** The assets that anyone may download, whatever the packet costs. */
export function publicAssets({ public_manifest, contents }: PacketRecord | PacketDescription): InventoryItem[] {
  return public_manifest.assets.filter((_, index) => contents.files[index]?.public);
}

export function inventorySize(assets: readonly Pick<InventoryItem, 'file_size_bytes'>[]): number {
  return assets.reduce((total, asset) => total + asset.file_size_bytes, 0);
}
