import { type AsyncBuffer, type FileMetaData, parquetSchema } from 'hyparquet';
import { LIMITS, MIB } from '../../base/limits.ts';
import { formatNumber } from '../../base/phrases.ts';
import { UnreadableContent } from '../model/inspection.ts';
import { checkPage, chunksOf, readPages } from './parquet-pages.ts';

const { max_parquet_column_chunk_bytes: CHUNK_BYTES, max_parquet_column_chunk_values: CHUNK_VALUES } = LIMITS;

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

/** Refuses what would unpack to too much. The pages' own headers count, as the decoder goes by those. */
export async function refuseLargeChunks(file: AsyncBuffer, metadata: FileMetaData): Promise<void> {
  const schema = parquetSchema(metadata);
  const expansion = new Expansion(file.byteLength);
  for (const group of metadata.row_groups) {
    refuseLargeChunk(Number(group.num_rows), 0);
    // The parts of a nested column are held together.
    const heldBytes = new Map<string | undefined, number>();
    for (const chunk of chunksOf(group, schema)) {
      refuseLargeChunk(
        Number(chunk.num_values),
        Math.max(Number(chunk.total_uncompressed_size), Number(chunk.total_compressed_size)),
      );
      const [column] = chunk.path_in_schema;
      let values = 0;
      for (const page of await readPages(file, chunk)) {
        const bytes = page.header.uncompressed_page_size;
        const added = page.header.type === 'DICTIONARY_PAGE' ? 0 : page.values;
        values += added;
        heldBytes.set(column, (heldBytes.get(column) ?? 0) + bytes);
        refuseLargeChunk(Math.max(values, page.values), heldBytes.get(column) ?? 0);
        expansion.add(added, bytes);
        checkPage(page, chunk, schema);
      }
    }
  }
}
