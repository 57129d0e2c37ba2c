import { gunzipSync } from 'node:zlib';
import type { AsyncBuffer, ColumnMetaData, Compressors, FileMetaData } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { compressors } from 'hyparquet-compressors';
import { LIMITS, MIB } from '../../limits.ts';
import { formatNumber } from '../../phrases.ts';
import { UnreadableContent } from '../inspection.ts';

const { max_parquet_column_chunk_bytes: CHUNK_BYTES, max_parquet_column_chunk_values: CHUNK_VALUES } = LIMITS;

/** The library's own gunzip grows its output past the length that a page states. */
export const BOUNDED_COMPRESSORS: Compressors = {
  ...compressors,
  GZIP: (input, length) => new Uint8Array(gunzipSync(input, { maxOutputLength: Math.max(1, length) })),
};

/** What a file has unpacked to so far. Any file may reach what one column chunk may, and beyond that its size counts. */
export class Expansion {
  readonly #allowed: number;
  #values = 0;
  #bytes = 0;

  constructor(fileBytes: number) {
    this.#allowed = fileBytes * LIMITS.max_parquet_expansion;
  }

  add(values: number, bytes: number): void {
    this.#values += values;
    this.#bytes += bytes;
    if (this.#values <= Math.max(CHUNK_VALUES, this.#allowed) && this.#bytes <= Math.max(CHUNK_BYTES, this.#allowed))
      return;
    const message = `The file unpacks to more than ${formatNumber(LIMITS.max_parquet_expansion)} times its size.`;
    throw new UnreadableContent(
      null,
      message,
      'Leave out the columns that are empty or the same in every row, or split the table.',
    );
  }
}

export async function refuseLargeFooter(file: AsyncBuffer): Promise<void> {
  const end = Buffer.from(await file.slice(Math.max(0, file.byteLength - 8)));
  if (end.toString('latin1', 4) !== 'PAR1' || end.readUInt32LE() <= LIMITS.max_parquet_footer_bytes) return;
  const message = `The file's footer is longer than ${LIMITS.max_parquet_footer_bytes / MIB} MiB.`;
  throw new UnreadableContent(null, message, 'Write the file with fewer row groups, or split it.');
}

function refuseLargeChunk(values: number, bytes: number): void {
  if (values <= CHUNK_VALUES && bytes <= CHUNK_BYTES) return;
  const message = `One column of one row group unpacks to more than ${CHUNK_BYTES / MIB} MiB or ${formatNumber(CHUNK_VALUES)} values.`;
  throw new UnreadableContent(null, message, 'Write the file with smaller row groups.');
}

/** A chunk's size by its pages' own headers. The decoder goes by those, whatever the footer says. */
async function sizeOfPages(file: AsyncBuffer, chunk: ColumnMetaData): Promise<{ values: number; bytes: number }> {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const reader = {
    view: new DataView(await file.slice(start, start + Number(chunk.total_compressed_size))),
    offset: 0,
  };
  const size = { values: 0, bytes: 0 };
  while (reader.offset < reader.view.byteLength - 1) {
    const page = parquetHeader(reader);
    const values = (page.data_page_header ?? page.data_page_header_v2)?.num_values ?? 0;
    const entries = page.dictionary_page_header?.num_values ?? 0;
    if (![values, entries, page.compressed_page_size, page.uncompressed_page_size].every((figure) => figure >= 0))
      throw new Error('a page has no valid size');
    refuseLargeChunk(entries, 0);
    size.values += values;
    size.bytes += page.uncompressed_page_size;
    reader.offset += page.compressed_page_size;
  }
  return size;
}

/** Refuses what would unpack to too much, before any of it is unpacked. */
export async function refuseLargeChunks(file: AsyncBuffer, metadata: FileMetaData): Promise<void> {
  const expansion = new Expansion(file.byteLength);
  for (const group of metadata.row_groups) {
    if (!(group.num_rows >= 0)) throw new Error('a row group has no valid size');
    refuseLargeChunk(Number(group.num_rows), 0);
    // The parts of a nested column are held together.
    const columns = new Map<string | undefined, number>();
    for (const { meta_data: chunk } of group.columns) {
      if (!chunk) continue;
      refuseLargeChunk(
        Number(chunk.num_values),
        Math.max(Number(chunk.total_uncompressed_size), Number(chunk.total_compressed_size)),
      );
      const { values, bytes } = await sizeOfPages(file, chunk);
      const [column] = chunk.path_in_schema;
      const held = (columns.get(column) ?? 0) + bytes;
      columns.set(column, held);
      refuseLargeChunk(values, held);
      expansion.add(values, bytes);
    }
  }
}
