import type { ListingSummary } from '../catalog/listing-summary.ts';
import { documentFinder } from './find-documents.ts';
import type { Postings } from './postings.ts';
import type { SearchQuery } from './query.ts';

/** All that a search needs, with the active listings newest first. */
export interface SearchIndex {
  postings: Postings;
  /** A listing's JSON and a comma, so that an answer is only copied together. */
  summaryOf(document: number): Uint8Array;
  length: number;
}

/** Gives the whole body of the API's answer. */
export type Searcher = (query: SearchQuery) => Buffer<ArrayBuffer>;

const OPENING = Buffer.from('{"ok":true,"data":{"listings":[');

export function searcherOf({ postings, summaryOf }: SearchIndex): Searcher {
  const find = documentFinder(postings);
  return (query) => {
    const { page, total } = find(query);
    const listings = page.map((document, index) =>
      index === page.length - 1 ? summaryOf(document).subarray(0, -1) : summaryOf(document),
    );
    const closing = `],"pagination":${JSON.stringify({ page: query.page, limit: query.limit, total })}}}`;
    return Buffer.concat([OPENING, ...listings, Buffer.from(closing)]);
  };
}

/** The summaries of the listings whose current versions were released last. */
export function newestSummaries(search: Searcher, limit: number): ListingSummary[] {
  const query = { q: '', sort: 'newest', page: 1, limit, leastPrice: 0, mostPrice: Infinity } as const;
  return JSON.parse(search({ ...query, required: [] }).toString()).data.listings;
}
