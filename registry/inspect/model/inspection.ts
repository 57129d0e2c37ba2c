import type { Finding } from '../../formats/finding.ts';
import type { Cell, Column, ScannerSignal } from '../../formats/stored/inspection-schemas.ts';
import type { FileFormat } from '../../formats/vocabularies.ts';

export type { Cell, Column };

/** Everything that one reading of a file establishes. A field that does not apply is `null` or empty. */
export interface Inspection {
  file_format: FileFormat;
  file_size_bytes: number;
  content_sha256: string;
  encoding: string | null;
  delimiter: string | null;
  header_line: number | null;
  row_count: number | null;
  columns: Column[];
  preview: Cell[][];
  scanner_signals: ScannerSignal[];
  findings: Finding[];
}

/** A finding before it is told which file it is about. */
export type FileFinding = Omit<Finding, 'file'>;

export function contentNote(line: number | null, message: string, fix: string): FileFinding {
  return { requirement: 'FILE_CONTENT_VALID', severity: 'note', line, message, fix };
}

export function contentError(line: number | null, message: string, fix: string): FileFinding {
  return { requirement: 'FILE_CONTENT_VALID', severity: 'error', line, message, fix };
}

/** Thrown by a reader that cannot go on. The file is still hashed to its end. */
export class UnreadableContent extends Error {
  readonly finding: FileFinding;

  constructor(line: number | null, message: string, fix: string) {
    super(message);
    this.finding = contentError(line, message, fix);
  }
}

export function secretFinding(label: string, line: number | null, place: string): FileFinding {
  return {
    requirement: 'NO_SECRETS',
    severity: 'error',
    line,
    message: `${place} holds what looks like ${label}.`,
    fix: 'Revoke it, since Git keeps history, and put a placeholder in its place.',
  };
}
