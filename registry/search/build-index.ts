import { activeListings, type Catalog } from '../catalog/catalog.ts';
import { listingSummary } from '../catalog/listing-summary.ts';
import { buildPostings } from './postings.ts';
import { searchDocument } from './search-document.ts';
import type { SearchIndex } from './search-index.ts';

export function buildSearchIndex(catalog: Catalog): SearchIndex {
  const candidates = activeListings(catalog).map((listing) => ({
    listing,
    summary: listingSummary(listing, catalog.siteUrl),
  }));
  const parts = candidates.map(({ summary }) => Buffer.from(`${JSON.stringify(summary)},`));
  return {
    postings: buildPostings(candidates.map(searchDocument)),
    summaryOf: (document) => parts[document] ?? new Uint8Array(),
    length: parts.length,
  };
}
