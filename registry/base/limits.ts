export const MIB = 1024 * 1024;
export const GB = 1_000_000_000;

/** Every stated limit. The seller standards publish this object as it is. */
export const LIMITS = {
  max_assets: 1000,
  max_asset_bytes: 5 * GB,
  max_packet_bytes: 50 * GB,
  max_path_bytes: 240,
  max_glob_wildcards: 4,
  max_yaml_bytes: MIB,
  max_yaml_aliases: 100,
  max_yaml_values: 100_000,
  max_yaml_depth: 64,
  max_readme_bytes: MIB,
  max_record_bytes: 32 * MIB,
  max_columns: 5000,
  max_json_depth: 512,
  max_parquet_column_chunk_bytes: 512 * MIB,
  max_parquet_column_chunk_values: 32 * MIB,
  max_parquet_footer_bytes: 64 * MIB,
  max_parquet_expansion: 1000,
  max_preview_rows: 100,
  max_preview_bytes: 8 * MIB,
  max_packet_profile_bytes: 256 * MIB,
  max_listing_profile_bytes: 8 * MIB,
  max_release_record_bytes: 16 * MIB,
  max_component_bytes: MIB,
  max_front_matter_bytes: 64 * 1024,
  max_commands: 1000,
  max_dependencies: 50,
  max_archive_bytes: 50 * MIB,
  max_source_entries: 20_000,
  max_unpacked_zip_bytes: 5 * GB,
  max_descriptor_bytes: 8 * MIB,
  max_lock_file_bytes: 32 * MIB,
  max_client_settings_bytes: 4 * MIB,
  max_request_body_bytes: 64 * 1024,
  max_listing_request_body_bytes: MIB / 2,
} as const;

export const DEFAULT_PREVIEW_ROWS = 20;
