/** A language in which tools keep their settings. */
export interface SettingsFormat {
  /** A fault continues a sentence that names the file. */
  read(text: string): { value: unknown } | { fault: string };
  /** Sets or, with `undefined`, removes one value, and leaves the rest of the text as it is. */
  write(text: string, path: readonly string[], value: unknown): string;
  /** How a server must be written for `write` to find it. It continues "Give each server in it". */
  editableForm: string;
}
