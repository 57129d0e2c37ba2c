// What `build` stores for the functions' search: the finished index, which a new process can use at once, and the
// entries that it was made from, which are brought up to date when the ledger has moved on. Both are only copies.

import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import * as z from 'zod';
import { isRecord } from '../base/json.ts';
import { listingSummarySchema } from '../catalog/listing-summary.ts';
import type { PublicCatalog } from '../catalog/public-catalog.ts';
import { ledgerKey, SEARCH_ENTRIES_KEY, SEARCH_INDEX_KEY } from '../store/keys.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { readBytes } from '../store/object-store.ts';
import { FILTERS } from './filters.ts';
import { packedSummariesSchema, packSummaries, unpackSummaries } from './packed-summaries.ts';
import { RANKING } from './ranking.ts';
import type { SearchEntries } from './search-entries.ts';
import type { SearchIndex } from './search-index.ts';

/** Raise the number when what is indexed, or how, changes in a way that the rest does not show. */
const FORMAT = JSON.stringify([5, Object.keys(listingSummarySchema.shape), FILTERS.map(({ name }) => name), RANKING]);

const CHECKSUM_BYTES = 4;

const numbers = z.instanceof(Uint32Array);

// Checking each term or entry would take a tenth of a cold start, and the checksum has vouched for them.
const storedIndexSchema = z.object({
  format: z.literal(FORMAT),
  siteUrl: z.string(),
  ledgerLength: z.int(),
  lastEntry: z.string(),
  postings: z.object({
    terms: z.custom<string[]>(Array.isArray),
    lists: numbers,
    starts: numbers,
    documents: numbers,
    scores: z.instanceof(Float32Array),
    prices: numbers,
  }),
  summaries: packedSummariesSchema,
});

const storedEntriesSchema = z.object({ format: z.literal(FORMAT), entries: z.custom<SearchEntries>(isRecord) });

function writeCopy(store: ObjectStore, key: string, value: object): Promise<void> {
  const body = serialize({ format: FORMAT, ...value });
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32BE(crc32(body));
  return store.write(key, Buffer.concat([body, checksum]));
}

/** One that is damaged, or from another version of Packetry or Node, is passed over. */
async function readCopy<Value>(store: ObjectStore, key: string, schema: z.ZodType<Value>): Promise<Value | undefined> {
  const bytes = await readBytes(store, key);
  try {
    const body = bytes?.subarray(0, -CHECKSUM_BYTES);
    return body && crc32(body) === bytes?.readUInt32BE(body.length) ? schema.parse(deserialize(body)) : undefined;
  } catch {
    return undefined;
  }
}

/** So that a function's first search reads one object, and not every record. */
export async function storeSearchIndex(store: ObjectStore, catalog: PublicCatalog): Promise<void> {
  const { buildSearchIndex, entriesOfBuild } = await import('./search-entries.ts');
  const entries = entriesOfBuild(catalog);
  const index = buildSearchIndex(entries);
  await writeCopy(store, SEARCH_ENTRIES_KEY, { entries });
  await writeCopy(store, SEARCH_INDEX_KEY, {
    siteUrl: catalog.siteUrl,
    ledgerLength: catalog.log.length,
    lastEntry: catalog.log.at(-1),
    postings: index.postings,
    summaries: packSummaries(index),
  });
}

/** The stored index, if it is of this site and of this ledger's first `ledgerLength` entries. There may be more. */
export async function readSearchIndex(
  store: ObjectStore,
  siteUrl: string,
): Promise<{ index: SearchIndex; ledgerLength: number } | undefined> {
  const stored = await readCopy(store, SEARCH_INDEX_KEY, storedIndexSchema);
  if (stored?.siteUrl !== siteUrl) return undefined;
  const { ledgerLength, lastEntry, postings, summaries } = stored;
  if ((await readBytes(store, ledgerKey(ledgerLength)))?.toString() !== lastEntry) return undefined;
  return { index: { postings, ...unpackSummaries(summaries) }, ledgerLength };
}

export async function readSearchEntries(store: ObjectStore): Promise<SearchEntries | undefined> {
  return (await readCopy(store, SEARCH_ENTRIES_KEY, storedEntriesSchema))?.entries;
}
