import type { Catalog } from '../../registry/catalog/catalog.ts';
import type { Desk } from '../../registry/desk/desk.ts';
import type { Settings } from '../../registry/formats/stored/settings.ts';
import type { Searcher } from '../../registry/search/search-index.ts';
import type { ObjectStore } from '../../registry/store/object-store.ts';
import type { Payments } from '../money/processors/processor.ts';
import type { X402Settings } from '../money/x402/x402-settings.ts';
import type { PostWebhook } from '../webhooks/post-webhook.ts';
import type { Database } from './database/database.ts';
import type { Log } from './log.ts';
import type { Mailer } from './mail/mailer.ts';

/** All that needs no database. */
export interface Basics {
  catalog(): Promise<Catalog>;
  search(): Promise<Searcher>;
  store: ObjectStore;
  clock(): Date;
  log: Log;
  /** Where listings that come over the API are handed in. Without a desk they are refused. */
  openDesk?(settings: Settings): Promise<Desk | undefined>;
  /** Whether `openDesk` has what it needs. Unlike that, it asks nobody. */
  hasDesk?(settings: Settings): boolean;
  /** Whether work goes on after its request is answered, which on Lambda it does not. */
  outlivesRequests?: boolean;
}

/** All that accounts and money need. */
export interface Market extends Basics, Database {
  payments: Payments;
  x402: X402Settings | undefined;
  mailer: Mailer;
  postWebhook: PostWebhook;
  sessionKey: Uint8Array;
  uploadQuotaBytes: number;
}

export interface Services extends Basics {
  isSandbox: boolean;
  x402: X402Settings | undefined;
  /** Opened when first asked for, so that search neither waits for the database nor fails with it. */
  market(): Promise<Market>;
  /** The caller's IP address, from the request and what the runtime gave with it. */
  addressOf(request: Request, bindings: unknown): string;
}

/** Derives something from a catalog once, for as long as that catalog is the current one. */
export function perCatalog<Value>(
  services: Basics,
  derive: (catalog: Catalog) => Value | Promise<Value>,
): () => Promise<Value> {
  const derived = new WeakMap<Catalog, Value | Promise<Value>>();
  return async () => {
    const catalog = await services.catalog();
    const value = derived.get(catalog) ?? derive(catalog);
    derived.set(catalog, value);
    return value;
  };
}

/** For one piece of work, such as a request: however often it asks for the catalog, the store is asked once. */
export function withOneCatalog(market: Market): Market {
  let catalog: Promise<Catalog> | undefined;
  return { ...market, catalog: () => (catalog ??= market.catalog()) };
}

/** The catalog is read first, so that no lock is held while the store is asked. */
export async function inTransaction<Result>(
  market: Market,
  work: (inside: Market) => Promise<Result>,
): Promise<Result> {
  const catalog = await market.catalog();
  return market.db.transaction((db) => work({ ...market, db, catalog: async () => catalog }));
}
