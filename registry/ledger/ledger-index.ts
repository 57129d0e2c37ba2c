import { LRUCache } from 'lru-cache';
import pMap from 'p-map';
import { undefinedIfPacketFault } from '../base/errors.ts';
import { MIB } from '../base/limits.ts';
import { shared } from '../base/shared-call.ts';
import type { Entry, UnknownEntry } from '../formats/stored/entry.ts';
import { hasLedgerGrown } from '../store/ledger-growth.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { REQUESTS_AT_ONCE } from '../store/object-store.ts';
import type { ChainEnd, LedgerPosition } from './chain.ts';
import { CHAIN_START, followEntry } from './chain.ts';
import type { IndexTable, IndexTables, Rows } from './index-rows.ts';
import { addEntryRows, addFileRows, joinRows, packetEntryOf, rowKey } from './index-rows.ts';
import { Ledger } from './ledger.ts';
import type { PacketEntry } from './ledger-state.ts';
import type { Standing } from './standing.ts';
import { NO_STANDING, standingAfter } from './standing.ts';
import { readEntriesAfter, readUncheckedEntries } from './stored-entries.ts';
import type { IndexHead, StoredIndex } from './stored-index.ts';
import { readShard, readStoredIndex, shardName } from './stored-index.ts';

/** Of the shards' JSON. All of them fit up to some 30,000 packets. */
const SHARD_CACHE_BYTES = 16 * MIB;

/** A stored index, if there is one, and the entries that have come since. */
class Reading {
  readonly shards: IndexHead['shards'];
  readonly storedLength: number;
  /** Those after the stored index, and their rows. */
  readonly entries: (Entry | UnknownEntry)[] = [];
  readonly rows: Rows = new Map();
  /** The entries whose files have no rows yet. Their records are read only once a file is asked for. */
  #withoutFileRows: PacketEntry[] = [];
  /** Those whose records could not be read. */
  #unread: PacketEntry[];
  #fileRowsRead: Promise<void> = Promise.resolve();
  standing: Standing;
  end: ChainEnd;

  constructor(stored?: StoredIndex) {
    this.shards = stored?.head.shards ?? {};
    this.#unread = [...(stored?.head.unread ?? [])];
    this.standing = stored?.head.standing ?? NO_STANDING;
    this.end = stored?.end ?? CHAIN_START;
    this.storedLength = this.end.length;
  }

  static of({ chain }: Ledger): Reading {
    const reading = new Reading();
    for (const entry of chain.entries) reading.#add(entry);
    reading.end = chain.end;
    return reading;
  }

  async catchUp(store: ObjectStore): Promise<void> {
    if (!(await hasLedgerGrown(store, this.end.length))) return;
    for (const text of await readEntriesAfter(store, this.end.length)) {
      const { entry, end } = followEntry(this.end, text);
      this.#add(entry);
      this.end = end;
    }
  }

  /** Calls take turns, so that none returns while another still has records to read. */
  readFileRows(store: ObjectStore): Promise<void> {
    const read = async (): Promise<void> => {
      const entries = [...this.#withoutFileRows];
      const unread = await addFileRows(this.rows, entries, store);
      this.#unread.push(...unread);
      this.#withoutFileRows = this.#withoutFileRows.slice(entries.length);
    };
    this.#fileRowsRead = this.#fileRowsRead.then(read, read);
    return this.#fileRowsRead;
  }

  /** Tries again the records that could not be read, in case they were restored. Calls at one time share a try. */
  retryUnread(store: ObjectStore): Promise<void> {
    this.#withoutFileRows.push(...this.#unread.splice(0));
    return this.readFileRows(store);
  }

  #add(entry: Entry | UnknownEntry): void {
    this.entries.push(entry);
    addEntryRows(this.rows, entry);
    if (entry.kind === 'packet') this.#withoutFileRows.push(packetEntryOf(entry));
    this.standing = standingAfter(this.standing, entry);
  }
}

/**
 * Answers what the ledger says of one packet, seller or file, by reading one shard of the stored index. Entries that
 * came after that index are checked and held in memory. Where no stored index can be used, that is all of them.
 */
export class LedgerIndex {
  readonly #store: ObjectStore;
  readonly #shards: LRUCache<string, { rows: Rows; size: number }>;
  #reading: Reading;

  private constructor(store: ObjectStore, reading: Reading) {
    this.#store = store;
    this.#reading = reading;
    this.#shards = new LRUCache({
      maxSize: SHARD_CACHE_BYTES,
      sizeCalculation: ({ size }) => size,
      fetchMethod: (digest) => readShard(store, digest),
      ignoreFetchAbort: true,
    });
  }

  static async open(store: ObjectStore): Promise<LedgerIndex> {
    return new LedgerIndex(store, await startReading(store, await readStoredIndex(store)));
  }

  /** Of a ledger that is in memory already. `store` has its records. */
  static of(ledger: Ledger, store: ObjectStore): LedgerIndex {
    return new LedgerIndex(store, Reading.of(ledger));
  }

  get end(): LedgerPosition {
    return this.#reading.end;
  }

  get standing(): Standing {
    return this.#reading.standing;
  }

  /** Takes up the entries that have been written since. Only one call may be under way. */
  async refresh(): Promise<void> {
    if (!(await hasLedgerGrown(this.#store, this.end.length))) return;
    const stored = await this.#newerStoredIndex();
    if (stored) this.#reading = await startReading(this.#store, stored);
    else await this.#reading.catchUp(this.#store);
  }

  /** A key's rows, oldest first. */
  async lookUp<Table extends IndexTable>(table: Table, key: string): Promise<IndexTables[Table][]> {
    const wanted = rowKey(table, key);
    const rows = await this.#withShards(async (reading) => {
      const stored = await this.#shard(reading.shards[shardName(wanted)]);
      if (table === 'file') {
        await reading.readFileRows(this.#store);
        // Only a file that is not found pays for another packet's loss.
        if (!stored?.has(wanted) && !reading.rows.has(wanted)) await reading.retryUnread(this.#store);
      }
      return joinRows(wanted, stored?.get(wanted) ?? [], reading.rows.get(wanted) ?? []);
    });
    // The table is part of the key, and only rows of that table are ever added under it.
    return rows as IndexTables[Table][];
  }

  /** Every key of a table. This reads all the shards. */
  keys(table: IndexTable): Promise<string[]> {
    const prefix = rowKey(table, '');
    const keysIn = (rows: Rows | undefined): string[] =>
      [...(rows?.keys() ?? [])].filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
    return this.#withShards(async ({ shards, rows }) => {
      const stored = await pMap(Object.values(shards), async (digest) => keysIn(await this.#shard(digest)), {
        concurrency: REQUESTS_AT_ONCE,
      });
      return [...new Set([...stored.flat(), ...keysIn(rows)])];
    });
  }

  /** The entries after the first `length`, to learn which keys are worth looking up again. */
  async entriesAfter(length: number): Promise<(Entry | UnknownEntry)[]> {
    const { storedLength, entries } = this.#reading;
    const older = await readUncheckedEntries(this.#store, length + 1, storedLength);
    return [...older, ...entries.slice(Math.max(0, length - storedLength))];
  }

  async #newerStoredIndex(): Promise<StoredIndex | undefined> {
    const stored = await readStoredIndex(this.#store);
    return stored && stored.end.length > this.#reading.storedLength ? stored : undefined;
  }

  async #shard(digest: string | undefined): Promise<Rows | undefined> {
    return digest === undefined ? undefined : (await this.#shards.fetch(digest))?.rows;
  }

  /** A shard is gone once a later release has replaced it, or someone has emptied `cache/`. */
  async #withShards<Result>(work: (reading: Reading) => Promise<Result>): Promise<Result> {
    for (;;) {
      const reading = this.#reading;
      const result = await work(reading).catch(undefinedIfPacketFault);
      if (result !== undefined) return result;
      if (reading === this.#reading) await this.#readAfresh();
    }
  }

  /** Goes on from a newer stored index, or else from the ledger itself. */
  readonly #readAfresh = shared(async () => {
    // It fails if the whole store is gone, which would otherwise be read as an empty ledger.
    await hasLedgerGrown(this.#store, this.end.length);
    this.#reading = await startReading(this.#store, await this.#newerStoredIndex());
  });
}

async function startReading(store: ObjectStore, stored: StoredIndex | undefined): Promise<Reading> {
  if (!stored) return Reading.of(await Ledger.open(store));
  const reading = new Reading(stored);
  await reading.catchUp(store);
  return reading;
}
