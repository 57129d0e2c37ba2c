import type { FileFormat } from '../formats/vocabularies.ts';
import { CsvReader } from './csv/csv-reader.ts';
import { JsonReader } from './json/json-reader.ts';
import { ParquetReader } from './parquet/parquet-reader.ts';
import { PdfReader } from './pdf/pdf-reader.ts';
import type { ReadContext, Reader } from './reading/reader.ts';

/** For the formats that have a structure to check. They stand apart from `FORMATS`, which the site bundles. */
export const READERS: Readonly<Partial<Record<FileFormat, (context: ReadContext) => Reader>>> = {
  CSV: (context) => new CsvReader(context),
  JSON: (context) => new JsonReader('document', context),
  JSONL: (context) => new JsonReader('lines', context),
  PARQUET: (context) => new ParquetReader(context),
  PDF: () => new PdfReader(),
};
