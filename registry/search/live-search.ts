import { shared } from '../base/shared-call.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { hasLedgerGrown } from '../store/ledger-growth.ts';
import type { ObjectStore } from '../store/object-store.ts';
import type { SearchEntries } from './search-entries.ts';
import type { Searcher } from './search-index.ts';
import { searcherOf } from './search-index.ts';
import { readSearchEntries, readSearchIndex } from './stored-search.ts';

interface SearchParts {
  store: ObjectStore;
  catalog(): Promise<Catalog>;
  /** Where it is known without the catalog, the stored index can answer before any of the ledger's code is loaded. */
  siteUrl?: string | undefined;
}

/** Gives the search from the stored index for as long as that has all of the ledger, and `undefined` from then on. */
function storedSearch(store: ObjectStore, siteUrl: string): () => Promise<Searcher | undefined> {
  let current: { search: Searcher; ledgerLength: number } | undefined;
  let isPassedOver = false;
  return shared(async () => {
    if (isPassedOver) return undefined;
    if (!current) {
      const stored = await readSearchIndex(store, siteUrl);
      current = stored && { search: searcherOf(stored.index), ledgerLength: stored.ledgerLength };
    }
    if (current && !(await hasLedgerGrown(store, current.ledgerLength))) return current.search;
    current = undefined;
    isPassedOver = true;
    return undefined;
  });
}

/** Gives the search of a catalog. From one catalog to the next, only the listings that have changed are read. */
function catalogSearch(store: ObjectStore): (catalog: Catalog) => Promise<Searcher> {
  let entries: SearchEntries | undefined;
  let latest: { catalog: Catalog; search: Promise<Searcher> } | undefined;

  async function searchOf(catalog: Catalog): Promise<Searcher> {
    const { buildSearchIndex, currentEntries } = await import('./search-entries.ts');
    entries = await currentEntries(catalog, entries ?? (await readSearchEntries(store)));
    return searcherOf(buildSearchIndex(entries));
  }

  return (catalog) => {
    if (latest?.catalog === catalog) return latest.search;
    // Each waits for the one before, so that it starts from that one's entries.
    const before = latest?.search.catch(() => {}) ?? Promise.resolve();
    const search = before.then(() => searchOf(catalog));
    latest = { catalog, search };
    search.catch(() => {
      if (latest?.search === search) latest = undefined;
    });
    return search;
  };
}

/** Gives the search as the ledger has it now. */
export function liveSearch({ store, catalog, siteUrl }: SearchParts): () => Promise<Searcher> {
  const fromStore = siteUrl === undefined ? undefined : storedSearch(store, siteUrl);
  const fromCatalog = catalogSearch(store);
  return async () => (await fromStore?.()) ?? fromCatalog(await catalog());
}
