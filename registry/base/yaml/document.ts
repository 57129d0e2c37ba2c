/** The way to a value: `['assets', 0, 'path']`. */
export type FieldPath = readonly (string | number)[];

export interface DocumentProblem {
  /** `label`: a closed list's value in another spelling, which was understood. `unknown`: a key that the schema lacks. */
  kind: 'error' | 'unknown' | 'note' | 'label';
  path: FieldPath;
  line: number | null;
  message: string;
  fix: string;
}

/** A YAML file, read as far as it can be. */
export interface YamlDocument {
  text: string;
  /** The values that the schema accepts; those that it refuses are left out. `undefined` if nothing could be read. */
  accepted: unknown;
  problems: DocumentProblem[];
  /** The line of a value or, if it is missing, of the nearest key above it. */
  lineOf(path: FieldPath): number;
}

export function isFatal({ kind }: DocumentProblem): boolean {
  return kind === 'error' || kind === 'unknown';
}

/** `assets[0].path`. */
export function formatPath(path: FieldPath): string {
  return path.map((step, index) => (typeof step === 'number' ? `[${step}]` : index === 0 ? step : `.${step}`)).join('');
}
