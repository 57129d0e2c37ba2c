import { Ledger } from '../ledger/ledger.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { type Catalog, loadCatalog } from './catalog.ts';

/** Gives the catalog as the ledger has it now, so that a running server sees a release or a takedown at once. */
export function liveCatalog(store: ObjectStore, siteUrl: string | undefined): () => Promise<Catalog> {
  let ledger: Ledger | undefined;
  let catalog: Catalog | undefined;
  let refreshing: Promise<Catalog> | undefined;

  async function refresh(): Promise<Catalog> {
    ledger ??= await Ledger.open(store);
    if (await ledger.isBehind()) await ledger.catchUp();
    if (catalog?.headDigest !== ledger.chain.headDigest)
      catalog = await loadCatalog(ledger, store, { siteUrl, previous: catalog });
    return catalog;
  }

  // Requests that come while the ledger is being looked at share that look.
  return () => {
    refreshing ??= refresh().finally(() => {
      refreshing = undefined;
    });
    return refreshing;
  };
}
