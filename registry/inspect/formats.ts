import { posix } from 'node:path';
import { FILE_FORMATS, type FileFormat, isOneOf } from '../formats/vocabularies.ts';

interface Format {
  extensions: readonly string[];
  mediaType: string;
  isText: boolean;
}

export const FORMATS: Readonly<Record<FileFormat, Format>> = {
  CSV: { extensions: ['.csv', '.tsv'], mediaType: 'text/csv', isText: true },
  JSON: { extensions: ['.json', '.geojson', '.jsonld'], mediaType: 'application/json', isText: true },
  JSONL: { extensions: ['.jsonl', '.ndjson'], mediaType: 'application/jsonl', isText: true },
  PARQUET: { extensions: ['.parquet'], mediaType: 'application/octet-stream', isText: false },
  PDF: { extensions: ['.pdf'], mediaType: 'application/pdf', isText: false },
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

export function mediaTypeOf(path: string, format: string): string {
  if (/\.tsv$/i.test(path)) return 'text/tab-separated-values';
  if (/\.(md|markdown)$/i.test(path)) return 'text/markdown';
  return FORMATS[isOneOf(FILE_FORMATS, format) ? format : 'BINARY'].mediaType;
}
