import { LRUCache } from 'lru-cache';
import { MIB } from '../base/limits.ts';
import type { PacketRecord } from '../formats/stored/record.ts';
import { type ProfileReader, profileReader, readRecord, type StoredRecord } from '../ledger/records.ts';
import type { ObjectStore } from '../store/object-store.ts';

/** Of the records' JSON, which is about 5,000 ordinary ones. As objects they take two or three times as much. */
const CACHE_BYTES = 32 * MIB;

/** Of the profiles' JSON in the records of format 1 that are kept whole. */
const WHOLE_RECORD_BYTES = 32 * MIB;
const WHOLE_RECORD_MS = 60_000;

/** Keeps the records that were used last. They are named by their hashes, so none is ever out of date. */
export class RecordCache {
  readonly #store: ObjectStore;
  readonly #records: LRUCache<string, PacketRecord>;
  /** In format 1, one table's profile takes reading the whole record, so its reader is kept for a while. */
  readonly #profileReaders = new LRUCache<string, ProfileReader>({
    maxSize: WHOLE_RECORD_BYTES,
    ttl: WHOLE_RECORD_MS,
    ttlAutopurge: true,
  });

  constructor(store: ObjectStore) {
    this.#store = store;
    this.#records = new LRUCache({
      maxSize: CACHE_BYTES,
      sizeCalculation: (record) => JSON.stringify(record).length,
      fetchMethod: (digest) => readRecord(store, digest),
      ignoreFetchAbort: true,
    });
  }

  record(digest: string): Promise<PacketRecord> {
    return this.#records.forceFetch(digest);
  }

  profiles(stored: StoredRecord): ProfileReader {
    const kept = this.#profileReaders.get(stored.digest);
    if (kept) return kept;
    const reader = profileReader(this.#store, stored);
    const inside = stored.record.contents.files.map(({ profile }) =>
      profile?.sha256 === null ? profile.size_bytes : 0,
    );
    const size = inside.reduce((total, bytes) => total + bytes, 0);
    // One that is larger than the whole cache is kept alone.
    if (size > 0) this.#profileReaders.set(stored.digest, reader, { size: Math.min(size, WHOLE_RECORD_BYTES) });
    return reader;
  }
}
