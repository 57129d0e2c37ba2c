import { shared } from '../base/shared-call.ts';
import { ledgerKey } from '../store/keys.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { type Searcher, searcherOf } from './search-index.ts';
import { readSearchIndex } from './stored-index.ts';

/** Gives the search from the stored index for as long as that has all of the ledger, and `undefined` from then on. */
export function storedSearch(store: ObjectStore, siteUrl: string): () => Promise<Searcher | undefined> {
  let current: { search: Searcher; ledgerLength: number } | undefined;
  let isPassedOver = false;
  return shared(async () => {
    if (isPassedOver) return undefined;
    if (!current) {
      const stored = await readSearchIndex(store, siteUrl);
      current = stored && { search: searcherOf(stored.index), ledgerLength: stored.ledgerLength };
    }
    if (current && (await store.size(ledgerKey(current.ledgerLength + 1))) === undefined) return current.search;
    // From here on the process has the whole catalog, and keeps that up to date.
    [current, isPassedOver] = [undefined, true];
    return undefined;
  });
}
