import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import * as z from 'zod';
import type { Catalog } from '../catalog/catalog.ts';
import { listingSummarySchema } from '../catalog/listing-summary.ts';
import { ledgerKey, SEARCH_INDEX_KEY } from '../store/keys.ts';
import { type ObjectStore, readBytes } from '../store/object-store.ts';
import { FILTERS } from './filters.ts';
import { packedSummariesSchema, packSummaries, unpackSummaries } from './packed-summaries.ts';
import { RANKING } from './ranking.ts';
import type { SearchIndex } from './search-index.ts';

/** Raise the number when what is indexed, or how, changes in a way that the rest does not show. */
const FORMAT = JSON.stringify([3, Object.keys(listingSummarySchema.shape), FILTERS.map(({ name }) => name), RANKING]);

const numbers = z.instanceof(Uint32Array);
const storedSchema = z.object({
  format: z.literal(FORMAT),
  siteUrl: z.string(),
  ledgerLength: z.int(),
  lastEntry: z.string(),
  postings: z.object({
    // Checking each would take a tenth of a cold start, and the checksum has vouched for them.
    terms: z.custom<string[]>(Array.isArray),
    lists: numbers,
    starts: numbers,
    documents: numbers,
    scores: z.instanceof(Float32Array),
    prices: numbers,
  }),
  summaries: packedSummariesSchema,
});

const CHECKSUM_BYTES = 4;

/** So that a function's first search reads one object, and not the ledger and every record. */
export async function storeSearchIndex(store: ObjectStore, catalog: Catalog): Promise<void> {
  const [{ siteUrl, log }, { buildSearchIndex }] = [catalog, await import('./build-index.ts')];
  const index = buildSearchIndex(catalog);
  const body = serialize({
    format: FORMAT,
    siteUrl,
    ledgerLength: log.length,
    lastEntry: log.at(-1),
    postings: index.postings,
    summaries: packSummaries(index),
  });
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32BE(crc32(body));
  await store.write(SEARCH_INDEX_KEY, Buffer.concat([body, checksum]));
}

/** It is only a copy, so one that is damaged, or from another version of Packetry or Node, is passed over. */
function unpack(bytes: Buffer): z.infer<typeof storedSchema> | undefined {
  try {
    const body = bytes.subarray(0, -CHECKSUM_BYTES);
    return crc32(body) === bytes.readUInt32BE(body.length) ? storedSchema.parse(deserialize(body)) : undefined;
  } catch {
    return undefined;
  }
}

/** The stored index, if it is of this site and of this ledger's first `ledgerLength` entries. There may be more. */
export async function readSearchIndex(
  store: ObjectStore,
  siteUrl: string,
): Promise<{ index: SearchIndex; ledgerLength: number } | undefined> {
  const bytes = await readBytes(store, SEARCH_INDEX_KEY);
  const stored = bytes && unpack(bytes);
  if (stored?.siteUrl !== siteUrl) return undefined;
  const { ledgerLength, lastEntry, postings, summaries } = stored;
  if ((await readBytes(store, ledgerKey(ledgerLength)))?.toString() !== lastEntry) return undefined;
  return { index: { postings, ...unpackSummaries(summaries) }, ledgerLength };
}
