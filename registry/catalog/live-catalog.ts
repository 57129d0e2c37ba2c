import { setImmediate } from 'node:timers/promises';
import { shared } from '../base/shared-call.ts';
import { Ledger } from '../ledger/ledger.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { type Catalog, loadCatalog } from './catalog.ts';

/** Gives the catalog as the ledger has it now, so that a running server sees a release or a takedown at once. */
export function liveCatalog(store: ObjectStore, siteUrl: string | undefined): () => Promise<Catalog> {
  let ledger: Ledger | undefined;
  let catalog: Catalog | undefined;
  return shared(async () => {
    // The requests that have come in together then share one look at the store.
    await setImmediate();
    ledger ??= await Ledger.open(store);
    if (await ledger.isBehind()) await ledger.catchUp();
    if (catalog?.headDigest !== ledger.chain.headDigest)
      catalog = await loadCatalog(ledger, store, { siteUrl, previous: catalog });
    return catalog;
  });
}
