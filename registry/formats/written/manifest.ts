import * as z from 'zod';
import { LIMITS } from '../../base/limits.ts';
import {
  countSchema,
  digestSchema,
  packetNameSchema,
  priceSchema,
  schemaVersionSchema,
  text,
  versionSchema,
} from '../fields.ts';
import { PACKET_TYPES } from '../packet-types/packet-types.ts';
import {
  ASSET_ROLES,
  BUYER_TIERS,
  DELIVERY_FORMATS,
  FILE_FORMATS,
  LISTING_STATUSES,
  PACKET_FAMILIES,
  UPDATE_PATTERNS,
  VALIDATION_STATUSES,
} from '../vocabularies.ts';
import { aiMetadataSchema } from './ai-metadata.ts';
import { csvSettingsSchema } from './csv-settings.ts';
import { fieldSchema } from './dictionary.ts';
import { installFields } from './install.ts';
import { lineageSchema, publicationMetadataSchema, sourceSchema } from './provenance.ts';
import { rightsBlockSchema, rightsPassportSchema } from './rights.ts';

const assetEntrySchema = z.strictObject({
  path: text(1000).describe('A file in the packet or, if no file has that name, a folder or a glob.'),
  asset_role: z.enum(ASSET_ROLES).optional().describe('What the file is for.'),
  file_format: z.enum(FILE_FORMATS).optional().describe('Derived from the name and the bytes.'),
  public: z.boolean().optional().describe('Lets anyone download this file, even from a paid packet.'),
  csv: csvSettingsSchema.optional(),
  staged: z.boolean().optional().describe('The file is in the private store, not in Git.'),
  executable: z.boolean().optional().describe('For a staged program. Any other file has the mode that Git gives it.'),
  content_sha256: digestSchema.optional().describe('Derived. A staged asset must state it.'),
  file_size_bytes: countSchema.optional().describe('Derived. A staged asset must state it.'),
});
export type AssetEntry = z.infer<typeof assetEntrySchema>;

const packetManifestSchema = z.strictObject({
  packet_family: z.enum(PACKET_FAMILIES).optional().describe('Derived from the kind.'),
  packet_kind: text(100).optional().describe('One of /v1/meta/packet-kinds. A data set must state it.'),
  sources: z.array(sourceSchema).max(1000).default([]).describe('Where the material comes from.'),
  structure: z
    .strictObject({
      fields: z.array(fieldSchema).default([]).describe('The data dictionary.'),
      field_dictionary_ref: text(2000).optional().describe('An asset or address that holds the dictionary instead.'),
    })
    .prefault({}),
  build_recipe_ref: text(2000).optional().describe('An asset or address that says how the packet was made.'),
  delivery_format: z.enum(DELIVERY_FORMATS).optional().describe('Derived from the PRIMARY assets.'),
  update_semantics: z.enum(UPDATE_PATTERNS).optional().describe('Derived from rights_block.update_pattern.'),
  validation_status: z.enum(VALIDATION_STATUSES).optional().describe('Always computed. A stated one is ignored.'),
});

/**
 * `manifest.yaml`. This says what is well formed. What must also be declared before a release is for the
 * requirements to say, so that a half-written manifest gets advice and not a parse error.
 */
export const manifestSchema = z.strictObject({
  schema_version: schemaVersionSchema,
  name: packetNameSchema.optional().describe('seller/slug. Derived from the folder.'),
  version: versionSchema.describe('A semantic version, such as 1.0.0.'),
  type: z.enum(PACKET_TYPES).describe('What sort of packet it is, such as dataset or skill.'),
  title: text(200).describe('What the catalog calls it.'),
  description: text(4000).describe('A few sentences on what it holds.'),
  category: text(64).optional().describe('One broad subject, such as geography.'),
  tags: z.array(text(64)).max(50).default([]).describe('Words to find it by.'),
  industry_tag_codes: z.array(text(64)).max(50).default([]).describe('Industry codes, such as those of NAICS.'),
  intended_uses: z.array(text(500)).max(50).default([]).describe('What it is meant for.'),
  known_limitations: text(4000).optional().describe('What it leaves out or gets wrong.'),
  price_cents: priceSchema.default(0).describe('In US cents: 0, or at least 50.'),
  status: z
    .enum(LISTING_STATUSES)
    .default('ACTIVE')
    .describe('A DRAFT is never released. UNLISTED and WITHDRAWN leave search.'),
  status_reason: text(1000).optional().describe('Why it was withdrawn.'),
  withdrawn_versions: z
    .record(versionSchema, text(1000))
    .default({})
    .describe('Versions no longer chosen by default, each with its reason.'),
  prepared_by: z.enum(['human', 'agent']).default('human').describe('agent turns on the requirements for agents.'),
  freshness_sensitive: z.boolean().default(false).describe('Whether it goes stale, and so needs an as-of date.'),
  min_buyer_tier: z.enum(BUYER_TIERS).default('REGISTERED').describe('The least verification that a buyer needs.'),
  lineage: lineageSchema.prefault({}),
  public_assets: z
    .boolean()
    .default(false)
    .describe('Lets a paid or gated packet keep its files in a public repository.'),
  preview_rows: countSchema
    .max(LIMITS.max_preview_rows, `Write at most ${LIMITS.max_preview_rows}.`)
    .optional()
    .describe('Rows shown before purchase: 20 for an open packet, otherwise 0. At 0, profiles show no values.'),
  packet_manifest: packetManifestSchema.prefault({}),
  rights_block: rightsBlockSchema.prefault({}),
  rights_passport: rightsPassportSchema.prefault({}),
  publication_metadata: publicationMetadataSchema.prefault({}),
  dataset: z
    .strictObject({ row_count: countSchema.optional().describe('Derived: the sum over the PRIMARY tables.') })
    .prefault({}),
  ai_metadata: aiMetadataSchema.prefault({}),
  assets: z
    .array(assetEntrySchema)
    .optional()
    .describe('The files to ship. Without it, a packet that is not a data set ships all of them.'),
  ...installFields,
});

/** A manifest from which the refused values were dropped, so that the rest can still be checked. */
export const partialManifestSchema = manifestSchema.partial({
  version: true,
  type: true,
  title: true,
  description: true,
});
export type PartialManifest = z.infer<typeof partialManifestSchema>;
