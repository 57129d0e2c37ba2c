// The decoder trusts a file's counts and names. Where they are wrong it may run out of memory, or fail where nothing
// can catch it, so they are checked here first.
import { gunzipSync } from 'node:zlib';
import type { AsyncBuffer, ColumnMetaData, Compressors, RowGroup, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel, getTreePath } from 'hyparquet/src/schema.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { compressors } from 'hyparquet-compressors';
import { UnreadableContent } from '../model/inspection.ts';

/** Writers fill up a page's last run, some to a whole block. */
const RUN_PADDING = 2 ** 16;

/** The library's own gunzip grows its output past the length that a page states. */
export const COMPRESSORS: Compressors = {
  ...compressors,
  GZIP: (input, length) => new Uint8Array(gunzipSync(input, { maxOutputLength: Math.max(1, length) })),
};

export interface Page {
  header: ReturnType<typeof parquetHeader>;
  body: Uint8Array;
  values: number;
}

function leafPaths({ children, path }: SchemaTree): string[][] {
  if (new Set(children.map(({ element }) => element.name)).size < children.length)
    throw new UnreadableContent(null, 'Two columns have the same name.', 'Give each column its own name.');
  return children.length > 0 || path.length === 0 ? children.flatMap(leafPaths) : [path];
}

/** A row group's chunks, which must be the schema's columns, each once. */
export function chunksOf(group: RowGroup, schema: SchemaTree): ColumnMetaData[] {
  const chunks = group.columns.flatMap(({ meta_data }) => meta_data ?? []);
  const listed = (paths: string[][]): string => String(paths.map((path) => JSON.stringify(path)).sort());
  const isWhole = chunks.length === group.columns.length && group.num_rows >= 0;
  if (!isWhole || listed(chunks.map((chunk) => chunk.path_in_schema)) !== listed(leafPaths(schema)))
    throw new Error('a row group does not match the schema');
  return chunks;
}

export async function readPages(file: AsyncBuffer, chunk: ColumnMetaData): Promise<Page[]> {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const end = start + Number(chunk.total_compressed_size);
  if (!(start >= 0 && start <= end && end <= file.byteLength)) throw new Error('a column lies outside the file');
  const bytes = await file.slice(start, end);
  const reader = { view: new DataView(bytes), offset: 0 };
  const pages: Page[] = [];
  while (reader.offset < bytes.byteLength - 1) {
    const header = parquetHeader(reader);
    const { data_page_header: v1, data_page_header_v2: v2, dictionary_page_header: dictionary } = header;
    const kind = header.type === 'DATA_PAGE' ? v1 : header.type === 'DATA_PAGE_V2' ? v2 : dictionary;
    const values = kind?.num_values ?? -1;
    const sizes = [values, header.compressed_page_size, header.uncompressed_page_size];
    if (v2) sizes.push(v2.num_nulls, v2.definition_levels_byte_length, v2.repetition_levels_byte_length);
    if (!sizes.every((size) => Number.isInteger(size) && size >= 0)) throw new Error('a page has no valid size');
    pages.push({ header, values, body: new Uint8Array(bytes, reader.offset, header.compressed_page_size) });
    reader.offset += header.compressed_page_size;
  }
  return pages;
}

/** Walks the runs in which levels, dictionary positions and truth values are written. */
function checkRuns(bytes: Uint8Array, offset: number, bitWidth: number, values: number): void {
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset };
  for (let seen = 0; seen < values && reader.offset < bytes.length; ) {
    const header = readVarInt(reader);
    const isPacked = (header & 1) === 1;
    const count = (header >>> 1) * (isPacked ? 8 : 1);
    seen += count;
    if (seen > values + RUN_PADDING) throw new Error('a page has more values than it says');
    reader.offset += isPacked ? (count * bitWidth) / 8 : Math.ceil(bitWidth / 8);
  }
}

export function checkPage({ header, body, values }: Page, chunk: ColumnMetaData, schema: SchemaTree): void {
  if (header.type === 'DICTIONARY_PAGE') return;
  const v2 = header.type === 'DATA_PAGE_V2' ? header.data_page_header_v2 : undefined;
  const unpack = (bytes: Uint8Array, length: number): Uint8Array =>
    decompressPage(bytes, length, chunk.codec, COMPRESSORS);
  const path = getTreePath(schema, chunk.path_in_schema);
  const levels = [
    [getMaxRepetitionLevel(path), v2?.repetition_levels_byte_length],
    [getMaxDefinitionLevel(path), v2?.definition_levels_byte_length],
  ] as const;

  // Version 1 packs the levels with the values, each after its length. Version 2 has them in front.
  let rest = v2 ? body : unpack(body, header.uncompressed_page_size);
  for (const [highest, length] of levels) {
    if (highest > 0) checkRuns(rest, v2 ? 0 : 4, 32 - Math.clz32(highest), values);
    rest = rest.subarray(length ?? (highest > 0 ? 4 + Buffer.from(rest.subarray(0, 4)).readUInt32LE() : 0));
  }
  if (!/^RLE|_DICTIONARY$/.test((v2 ?? header.data_page_header)?.encoding ?? '')) return;
  const length = header.uncompressed_page_size - (body.length - rest.length);
  if (v2 && v2.is_compressed !== false && length > 0) rest = unpack(rest, length);
  if (v2 ? v2.encoding === 'RLE' : chunk.type === 'BOOLEAN') checkRuns(rest, 4, 1, values);
  else if (v2 || rest[0]) checkRuns(rest, 1, rest[0] ?? 0, values);
}
