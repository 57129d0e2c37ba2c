import type { Catalog } from '../catalog/catalog.ts';
import type { Listing } from '../catalog/listing.ts';
import { listingSummary } from '../catalog/listing-summary.ts';
import type { PublicCatalog } from '../catalog/public-catalog.ts';
import { sellerIn } from '../formats/packet-names.ts';
import type { Takedown } from '../formats/stored/settings.ts';
import type { LedgerPosition } from '../ledger/chain.ts';
import type { SearchDocument } from './postings.ts';
import { buildPostings } from './postings.ts';
import { searchDocument } from './search-document.ts';
import type { SearchIndex } from './search-index.ts';

/** What the search keeps of one active listing, so that the index can be made again without reading any record. */
interface SearchEntry {
  /** The entry that released its current version. */
  sequence: number;
  document: SearchDocument;
  /** Its summary's JSON. */
  summary: string;
}

/** Every active listing of a site, as of a place in the ledger. */
export interface SearchEntries {
  siteUrl: string;
  ledger: LedgerPosition;
  takedowns: readonly Takedown[];
  /** By the packet's name. */
  entries: Map<string, SearchEntry>;
  /** The packets that gave no listing. Each update tries them again, since a lost record may have been restored. */
  absent: readonly string[];
}

function setEntry(entries: SearchEntries['entries'], listing: Listing, siteUrl: string): void {
  if (listing.offer.status !== 'ACTIVE') return;
  const summary = listingSummary(listing, siteUrl);
  entries.set(listing.name, {
    sequence: listing.current.first.sequence,
    document: searchDocument({ listing, summary }),
    summary: JSON.stringify(summary),
  });
}

/** From a build, which has read every listing anyway. */
export function entriesOfBuild(catalog: PublicCatalog): SearchEntries {
  const { listings, absent, takedowns, siteUrl, log, headDigest } = catalog;
  const entries: SearchEntries['entries'] = new Map();
  for (const listing of listings) setEntry(entries, listing, siteUrl);
  return { siteUrl, ledger: { length: log.length, digest: headDigest }, takedowns, entries, absent };
}

/** The packets whose listings may have changed since `earlier`, or `undefined` if it is of another site or ledger. */
async function changedSince(earlier: SearchEntries, catalog: Catalog): Promise<Set<string> | undefined> {
  const since = await catalog.entriesAfter(earlier.ledger.length);
  const digestThen = since[0] ? since[0].previous_sha256 : catalog.ledger.digest;
  if (earlier.siteUrl !== catalog.siteUrl || digestThen !== earlier.ledger.digest) return undefined;

  const named = new Set(since.flatMap((entry) => ('name' in entry && entry.name !== null ? [entry.name] : [])));
  const ofSellers = [...earlier.entries.keys()].filter((name) => named.has(sellerIn(name)));
  const takedowns = since.flatMap((entry) => (entry.kind === 'takedown' ? [entry.takedown] : []));
  // New settings may have lifted any takedown that there was.
  if (since.some(({ kind }) => kind === 'registry')) takedowns.push(...earlier.takedowns);
  return new Set([...named, ...ofSellers, ...earlier.absent, ...takedowns.map(({ name }) => name)]);
}

/** The entries as the catalog has them now. With `earlier`, only the listings that have changed are read. */
export async function currentEntries(catalog: Catalog, earlier: SearchEntries | undefined): Promise<SearchEntries> {
  const changed = earlier && (await changedSince(earlier, catalog));
  const entries = new Map(changed ? earlier.entries : []);
  for (const name of changed ?? []) entries.delete(name);
  const names = [...(changed ?? (await catalog.packetNames()))];
  const absent = new Set(names.filter((name) => name.includes('/')));
  for await (const listing of catalog.listings(names)) {
    absent.delete(listing.name);
    setEntry(entries, listing, catalog.siteUrl);
  }
  const { siteUrl, ledger, takedowns } = catalog;
  return { siteUrl, ledger, takedowns, entries, absent: [...absent] };
}

export function buildSearchIndex({ entries }: SearchEntries): SearchIndex {
  const newestFirst = [...entries.values()].sort((a, b) => b.sequence - a.sequence);
  const parts = newestFirst.map(({ summary }) => Buffer.from(`${summary},`));
  return {
    postings: buildPostings(newestFirst.map(({ document }) => document)),
    summaryOf: (document) => parts[document] ?? new Uint8Array(),
    length: parts.length,
  };
}
