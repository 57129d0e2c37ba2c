import type { FileSource } from '../../base/bytes.ts';
import type { CsvSettings } from '../../formats/written/csv-settings.ts';
import type { FileFinding } from '../model/inspection.ts';
import type { Table } from '../table/table.ts';

export interface ReadContext {
  path: string;
  source: FileSource;
  csv: CsvSettings;
  previewRows: number;
}

export interface Reading {
  findings: FileFinding[];
  table?: Table;
  delimiter?: string;
  headerLine?: number;
}

/** Checks one format. It is given each chunk once, in order, copies what it keeps, and throws `UnreadableContent` to give up. */
export interface Reader {
  write(bytes: Buffer): void;
  end(): Reading | Promise<Reading>;
}
