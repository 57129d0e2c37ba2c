import { posix } from 'node:path';
import { FILE_FORMATS, type FileFormat } from '../schemas/vocabularies.ts';
import { CsvReader } from './csv/csv-reader.ts';
import { JsonReader } from './json/json-reader.ts';
import { ParquetReader } from './parquet/parquet-reader.ts';
import { PdfReader } from './pdf-reader.ts';
import type { ReadContext, Reader } from './reader.ts';

interface Format {
  extensions: readonly string[];
  mediaType: string;
  isText: boolean;
  /** Absent when the format has no structure to check. */
  reader?: (context: ReadContext) => Reader;
}

export const FORMATS: Readonly<Record<FileFormat, Format>> = {
  CSV: {
    extensions: ['.csv', '.tsv'],
    mediaType: 'text/csv',
    isText: true,
    reader: (context) => new CsvReader(context),
  },
  JSON: {
    extensions: ['.json', '.geojson', '.jsonld'],
    mediaType: 'application/json',
    isText: true,
    reader: (context) => new JsonReader('document', context),
  },
  JSONL: {
    extensions: ['.jsonl', '.ndjson'],
    mediaType: 'application/jsonl',
    isText: true,
    reader: (context) => new JsonReader('lines', context),
  },
  PARQUET: {
    extensions: ['.parquet'],
    mediaType: 'application/octet-stream',
    isText: false,
    reader: (context) => new ParquetReader(context),
  },
  PDF: { extensions: ['.pdf'], mediaType: 'application/pdf', isText: false, reader: () => new PdfReader() },
  TEXT: { extensions: ['.txt', '.md', '.markdown', '.yaml', '.yml'], mediaType: 'text/plain', isText: true },
  BINARY: { extensions: [], mediaType: 'application/octet-stream', isText: false },
};

const BY_EXTENSION = new Map(
  FILE_FORMATS.flatMap((format) => FORMATS[format].extensions.map((extension) => [extension, format] as const)),
);

/** The format that a file's name promises, or `undefined` for an extension that data sets cannot ship. */
export function formatOfName(path: string): FileFormat | undefined {
  const extension = posix.extname(path).toLowerCase();
  // What follows the dot in LICENSE-2.0 or LICENSE.MIT names a licence, not a format.
  const isText = extension === '' || /^LICEN[CS]E/.test(posix.basename(path));
  return BY_EXTENSION.get(extension) ?? (isText ? 'TEXT' : undefined);
}

export function mediaTypeOf(path: string, format: FileFormat): string {
  if (/\.tsv$/i.test(path)) return 'text/tab-separated-values';
  return /\.(md|markdown)$/i.test(path) ? 'text/markdown' : FORMATS[format].mediaType;
}
