import { documentFinder } from './find-documents.ts';
import type { Postings } from './postings.ts';
import type { SearchQuery } from './query.ts';

/** All that a search needs, with the active listings newest first. */
export interface SearchIndex {
  postings: Postings;
  /** Each listing's JSON and a comma, so that an answer is only copied together. */
  summaries: Uint8Array;
  summaryStarts: Uint32Array;
}

/** Gives the whole body of the API's answer. */
export type Searcher = (query: SearchQuery) => Buffer<ArrayBuffer>;

const OPENING = Buffer.from('{"ok":true,"data":{"listings":[');

export function searcherOf({ postings, summaries, summaryStarts }: SearchIndex): Searcher {
  const find = documentFinder(postings);
  return (query) => {
    const { page, total } = find(query);
    const listings = page.map((document, index) => {
      const comma = index === page.length - 1 ? 1 : 0;
      return summaries.subarray(summaryStarts[document], (summaryStarts[document + 1] ?? 0) - comma);
    });
    const closing = `],"pagination":${JSON.stringify({ page: query.page, limit: query.limit, total })}}}`;
    return Buffer.concat([OPENING, ...listings, Buffer.from(closing)]);
  };
}
