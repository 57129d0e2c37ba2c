import { LRUCache } from 'lru-cache';
import { MIB } from '../base/limits.ts';
import type { PacketRecord } from '../formats/stored/record.ts';
import { readRecord } from '../ledger/records.ts';
import type { ObjectStore } from '../store/object-store.ts';

/** Of the records' JSON, which is about 5,000 ordinary ones. As objects they take two or three times as much. */
const CACHE_BYTES = 32 * MIB;

export type RecordReader = (digest: string) => Promise<PacketRecord>;

/** Keeps the records that were used last. They are named by their hashes, so none is ever out of date. */
export function cachedRecords(store: ObjectStore): RecordReader {
  const cache = new LRUCache<string, PacketRecord>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (record) => JSON.stringify(record).length,
    fetchMethod: (digest) => readRecord(store, digest),
    ignoreFetchAbort: true,
  });
  return (digest) => cache.forceFetch(digest);
}
