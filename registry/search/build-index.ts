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
  const summaryStarts = new Uint32Array(parts.length + 1);
  for (const [index, { length }] of parts.entries()) summaryStarts[index + 1] = (summaryStarts[index] ?? 0) + length;
  return { postings: buildPostings(candidates.map(searchDocument)), summaries: Buffer.concat(parts), summaryStarts };
}
