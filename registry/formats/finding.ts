/** The 28 identifiers that agents may know from other marketplaces, then ours. */
export type RequirementId =
  | 'RIGHTS_ORIGIN_DECLARED'
  | 'RIGHTS_LICENSE_FAMILY_DECLARED'
  | 'RIGHTS_SOURCE_DISCLOSURE'
  | 'PROVENANCE_SOURCE_LIST'
  | 'PROVENANCE_NO_INFERRED_CLAIMS'
  | 'PUBLICATION_METADATA_COMPLETE'
  | 'PUBLISHER_ROLE_DECLARED'
  | 'STANDARD_IDENTIFIERS_WHEN_APPLICABLE'
  | 'JURISDICTION_DECLARED_WHEN_APPLICABLE'
  | 'FRESHNESS_DATE_DECLARED'
  | 'UPDATE_PATTERN_DECLARED'
  | 'KNOWN_LIMITATIONS_DECLARED'
  | 'MANIFEST_HASHES_PRESENT'
  | 'MANIFEST_STRUCTURE_VALID'
  | 'MANIFEST_SOURCES_LISTED'
  | 'BUNDLE_ASSET_ROLES_VALID'
  | 'BUNDLE_PRIMARY_ASSET_PRESENT'
  | 'BUNDLE_SIZE_LIMITS_RESPECTED'
  | 'FORMAT_SUPPORTED'
  | 'FORMAT_DECLARED_EXTENSION_CONSISTENT'
  | 'QUALITY_SIGNALS_DECLARED'
  | 'DATA_DICTIONARY_PROVIDED_WHEN_APPLICABLE'
  | 'TRANSFORMATION_LOG_PROVIDED_WHEN_APPLICABLE'
  | 'AGENT_RAW_ENUM_SUBMISSION'
  | 'AGENT_RETRIEVAL_DATES_PRESERVED'
  | 'AGENT_NO_VERIFICATION_CLAIM'
  | 'AGENT_NO_INFERRED_RIGHTS'
  | 'AGENT_NO_FUTURE_LANE_CLAIMS'
  | 'PACKET_LAYOUT_VALID'
  | 'SELLER_DECLARED'
  | 'PACKET_KIND_COLUMNS_PRESENT'
  | 'BUNDLE_FILES_DECLARED'
  | 'BUNDLE_FILES_PORTABLE'
  | 'FILE_CONTENT_VALID'
  | 'NO_SECRETS'
  | 'NO_GUARANTEE_CLAIMS'
  | 'OFFER_VALID'
  | 'PAID_ASSETS_PRIVATE'
  | 'INSTALL_INSTRUCTIONS_VALID'
  | 'EXTENSION_LOADS'
  | 'PLUGIN_DEPENDENCIES_MET';

/** One thing to fix or to know, as `validate` and `inspect` print it. */
export interface Finding {
  requirement: RequirementId;
  severity: 'error' | 'note';
  file: string;
  /** Counted from 1, or `null` when the finding is about the whole file. */
  line: number | null;
  message: string;
  fix: string;
}

/** `file:line`, as editors link it. */
export function formatPlace(file: string, line: number | null): string {
  return line === null ? file : `${file}:${line}`;
}
