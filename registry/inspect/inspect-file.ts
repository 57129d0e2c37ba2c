import { borrowChunks, type FileSource } from '../base/bytes.ts';
import { endDigest, startDigest } from '../base/digest.ts';
import { DEFAULT_PREVIEW_ROWS } from '../base/limits.ts';
import { redactSecrets } from '../base/secrets/secrets.ts';
import type { CsvSettings } from '../formats/written/csv-settings.ts';
import { ContentCheck } from './content-check.ts';
import { identify } from './identify.ts';
import type { Column, Inspection } from './model/inspection.ts';

/** Few enough to stay in the processor's cache while each check passes over them. */
const SLICE_BYTES = 256 * 1024;

interface InspectOptions {
  csv?: CsvSettings | undefined;
  previewRows?: number;
  onProgress?(bytesRead: number): void;
}

/** A column with its counts and none of its values. */
export function withoutValues(column: Column): Column {
  return { ...column, min: null, max: null, histogram: [], top_values: [] };
}

/** Hashes, checks and profiles a file in one pass. Only Parquet, whose index is at its end, is read a second time. */
export async function inspectFile(path: string, source: FileSource, options: InspectOptions = {}): Promise<Inspection> {
  const context = { path, source, csv: options.csv ?? {}, previewRows: options.previewRows ?? DEFAULT_PREVIEW_ROWS };
  const startCheck = async (head: Buffer): Promise<ContentCheck> =>
    new ContentCheck(await identify(path, head), head, context);

  const hash = startDigest();
  let size = 0;
  let check: ContentCheck | undefined;
  for await (const chunk of borrowChunks(source)) {
    check ??= await startCheck(chunk);
    hash.update(chunk);
    // The first chunk stays whole, as a file's dialect is told from it.
    const step = size === 0 ? chunk.length : SLICE_BYTES;
    for (let at = 0; at < chunk.length; at += step) check.write(chunk.subarray(at, at + step));
    size += chunk.length;
    options.onProgress?.(size);
  }
  check ??= await startCheck(Buffer.alloc(0));

  const { file_format, ...content } = await check.end();
  const inspection = { file_format, file_size_bytes: size, content_sha256: endDigest(hash), ...content };
  if (!content.findings.some(({ requirement }) => requirement === 'NO_SECRETS')) return inspection;
  const columns = content.columns.map((column) => ({ ...withoutValues(column), name: redactSecrets(column.name) }));
  return { ...inspection, columns, preview: [], scanner_signals: [] };
}
