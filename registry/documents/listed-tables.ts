// The site's pages and the command use this too, so it loads nothing.

/** Whether a listing's file is a table, be its columns in the listing or behind its `profile_url`. */
export function isTable(file: { columns: readonly unknown[]; profile_url?: string | undefined }): boolean {
  return file.columns.length > 0 || file.profile_url !== undefined;
}
