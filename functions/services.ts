import type { Catalog } from '../registry/catalog/catalog.ts';
import type { ObjectStore } from '../registry/store/object-store.ts';

/** All that the functions need from outside. */
export interface Services {
  catalog(): Promise<Catalog>;
  store: ObjectStore;
  clock(): Date;
  /** Told of each failure that is the server's own, since the caller is told nothing of it. */
  onFault(error: unknown): void;
}

/** Derives something from a catalog once, for as long as that catalog is the current one. */
export function perCatalog<Value>(services: Services, derive: (catalog: Catalog) => Value): () => Promise<Value> {
  const derived = new WeakMap<Catalog, Value>();
  return async () => {
    const catalog = await services.catalog();
    const value = derived.get(catalog) ?? derive(catalog);
    derived.set(catalog, value);
    return value;
  };
}
