import { setImmediate } from 'node:timers/promises';
import { shared } from '../base/shared-call.ts';
import type { Ledger } from '../ledger/ledger.ts';
import { LedgerIndex } from '../ledger/ledger-index.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { Catalog } from './catalog.ts';
import { RecordCache } from './record-cache.ts';

/** Gives the catalog as the ledger has it now, so that a running server sees a release or a takedown at once. */
export function liveCatalog(store: ObjectStore, siteUrl: string | undefined): () => Promise<Catalog> {
  const records = new RecordCache(store);
  let index: LedgerIndex | undefined;
  let catalog: Catalog | undefined;
  return shared(async () => {
    // The requests that have come in together then share one look at the store.
    await setImmediate();
    if (index) await index.refresh();
    else index = await LedgerIndex.open(store);
    if (catalog?.ledger.digest !== index.end.digest) catalog = new Catalog({ index, store, records, siteUrl });
    return catalog;
  });
}

/** The catalog of a ledger that is in memory, and that will not move on. `store` has its records. */
export function catalogOf(ledger: Ledger, store: ObjectStore, siteUrl: string | undefined): Catalog {
  return new Catalog({ index: LedgerIndex.of(ledger, store), store, records: new RecordCache(store), siteUrl });
}
