/** The closed lists of the seller standards. A released value is never removed or renamed. */

/** Whether a stored value, which a later version may have written, is on one of these lists. */
export function isOneOf<Value extends string>(list: readonly Value[], value: string): value is Value {
  return list.some((known) => known === value);
}

export const ASSET_CLASS = 'PACKET_BUNDLE';

export const PACKET_FAMILIES = ['NORMALIZATION', 'TAXONOMY', 'WORKFLOW_SOP', 'REFERENCE_DATA', 'EVALUATION'] as const;
export type PacketFamily = (typeof PACKET_FAMILIES)[number];

export const DELIVERY_FORMATS = ['CSV', 'JSONL', 'JSON', 'PARQUET', 'MD', 'PDF', 'ZIP'] as const;
export type DeliveryFormat = (typeof DELIVERY_FORMATS)[number];

export const DATASET_FORMATS = ['CSV', 'JSON', 'PARQUET', 'TEXT', 'JSONL', 'PDF'] as const;
export const FILE_FORMATS = [...DATASET_FORMATS, 'BINARY'] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

export const ASSET_ROLES = ['PRIMARY', 'SUPPORTING', 'EVIDENCE', 'MANIFEST', 'LEGAL_NOTICE'] as const;
export type AssetRole = (typeof ASSET_ROLES)[number];

export const LICENSE_FAMILIES = [
  'PROPRIETARY',
  'CC0',
  'CC_BY',
  'CC_BY_SA',
  'CC_BY_NC',
  'CC_BY_ND',
  'CC_BY_NC_SA',
  'CC_BY_NC_ND',
  'MIT',
  'APACHE_2_0',
  'BSD_2_CLAUSE',
  'BSD_3_CLAUSE',
  'GPL_3_0',
  'LGPL_3_0',
  'MPL_2_0',
  'ODC_BY',
  'ODC_ODBL',
  'PUBLIC_DOMAIN',
  'GOVERNMENT_WORK',
] as const;
export type LicenseFamily = (typeof LICENSE_FAMILIES)[number];

export const RIGHTS_ORIGINS = ['ORIGINATOR', 'LICENSED', 'PUBLIC_DOMAIN', 'GOVERNMENT_WORK'] as const;

export const ACCESS_MODES = [
  'OPEN_PUBLIC',
  'STANDARD_PURCHASE',
  'GATED_VERIFIED_BUYER',
  'CONTROLLED_ACCESS',
  'BUYER_EXTERNAL_LICENSE',
] as const;

export const DELIVERY_MODES = ['STANDARD_DOWNLOAD', 'API_QUERY'] as const;

export const PUBLISHER_ROLES = [
  'PUBLISHER',
  'EXCLUSIVE_DISTRIBUTOR',
  'NON_EXCLUSIVE_LICENSEE',
  'SELF_PUBLISHED',
  'GOVERNMENT',
  'STANDARDS_BODY',
  'OPEN_LICENSE',
  'UNKNOWN',
] as const;

export const PUBLICATION_STATUSES = [
  'ACTIVE',
  'SUPERSEDED',
  'WITHDRAWN',
  'DRAFT',
  'DEPRECATED',
  'EXPIRED',
  'CURRENT',
] as const;

export const STANDARD_IDENTIFIER_KINDS = [
  'doi',
  'isbn',
  'issn',
  'standard_number',
  'patent_number',
  'regulatory_citation',
] as const;

export const UPDATE_PATTERNS = [
  'SNAPSHOT',
  'EDITIONED',
  'ROLLING_GROWING',
  'ROLLING_LIVE',
  'ERRATA_ONLY',
  'WITHDRAWN',
] as const;

export const SOURCE_TYPES = ['public', 'licensed', 'buyer_provided', 'synthesized'] as const;

export const VALIDATION_STATUSES = [
  'DRAFT',
  'STRUCTURAL_VALID',
  'EVIDENCE_INCOMPLETE',
  'PASSED_WITH_NOTES',
  'PASSED',
  'PUBLISH_BLOCKED',
] as const;
export type ValidationStatus = (typeof VALIDATION_STATUSES)[number];

export const RELEASED_STATUSES = ['ACTIVE', 'UNLISTED', 'WITHDRAWN'] as const;
export const LISTING_STATUSES = [...RELEASED_STATUSES, 'DRAFT'] as const;

export const BUYER_TIERS = ['REGISTERED', 'VERIFIED'] as const;

export const TARGETS = [
  'claude-code',
  'codebuddy',
  'codex',
  'cortex',
  'cursor',
  'gemini-cli',
  'openclaw',
  'windsurf',
  'generic',
] as const;
export type Target = (typeof TARGETS)[number];

export const COLUMN_TYPES = [
  'string',
  'integer',
  'number',
  'boolean',
  'date',
  'datetime',
  'array',
  'object',
  'any',
] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

export const TABLE_SCHEMA_TYPES = [
  ...COLUMN_TYPES,
  'time',
  'year',
  'yearmonth',
  'duration',
  'geopoint',
  'geojson',
] as const;

export const EVIDENCE_BUCKETS = [
  'rights',
  'provenance',
  'integrity',
  'structure',
  'freshness',
  'limitations',
  'transformation',
] as const;
export type EvidenceBucket = (typeof EVIDENCE_BUCKETS)[number];

export const PRESENCE_FIELDS = [
  'name',
  'version',
  'title',
  'description',
  'packet_family',
  'packet_kind',
  'delivery_format',
  'sources',
  'structure',
  'update_semantics',
  'validation_status',
] as const;
