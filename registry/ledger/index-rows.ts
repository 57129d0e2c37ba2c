import { posix } from 'node:path';
import { pMapIterable } from 'p-map';
import { undefinedIfPacketFault } from '../base/errors.ts';
import { listingId } from '../formats/packet-names.ts';
import type { Entry, UnknownEntry } from '../formats/stored/entry.ts';
import type { Seller } from '../formats/stored/settings.ts';
import { pluginName } from '../packet/extensions/claude-names.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { REQUESTS_AT_ONCE } from '../store/object-store.ts';
import type { PacketEntry } from './ledger-state.ts';
import { readRecord } from './records.ts';
import type { NamedFile } from './release-files.ts';
import { openFilesOf } from './release-files.ts';

/** A release that offered a file to all, and the name that the file had there. */
export interface FileHolder {
  name: string;
  version: string;
  filename: string;
}

/** The tables of the ledger's index, each with what one of its rows holds. A key's rows are oldest first. */
export interface IndexTables {
  /** By a packet's name: its entries. */
  packet: PacketEntry;
  /** By a seller's name: each release of its `seller.yaml`. */
  seller: Seller;
  /** By an organization's id: the sellers that have ever named it. */
  account: string;
  /** By a plugin's name, where that is not its listing's id: the packet's name. */
  plugin: string;
  /** By a file's hash: where it has ever been open. Whether it still is, the listing says. */
  file: FileHolder;
}

export type IndexTable = keyof IndexTables;

/** Rows by `table:key`. */
export type Rows = Map<string, unknown[]>;

export function rowKey(table: IndexTable, key: string): string {
  return `${table}:${key}`;
}

function addRow<Table extends IndexTable>(rows: Rows, table: Table, key: string, row: IndexTables[Table]): void {
  const own = rows.get(rowKey(table, key)) ?? [];
  own.push(row);
  rows.set(rowKey(table, key), own);
}

export function packetEntryOf({ sequence, time, name, version, price_cents, record_sha256 }: PacketEntry): PacketEntry {
  return { sequence, time, name, version, price_cents, record_sha256 };
}

/** Adds the rows that an entry gives by itself. */
export function addEntryRows(rows: Rows, entry: Entry | UnknownEntry): void {
  if (entry.kind === 'seller') {
    addRow(rows, 'seller', entry.name, entry.seller);
    if (entry.seller.account_id) addRow(rows, 'account', entry.seller.account_id, entry.name);
  }
  if (entry.kind === 'packet') {
    addRow(rows, 'packet', entry.name, packetEntryOf(entry));
    const plugin = pluginName(entry.name);
    if (plugin !== listingId(entry.name)) addRow(rows, 'plugin', plugin, entry.name);
  }
}

/** Adds the rows of these entries' open files, which takes their records. Returns those whose record cannot be read. */
export async function addFileRows(
  rows: Rows,
  entries: readonly PacketEntry[],
  store: ObjectStore,
): Promise<PacketEntry[]> {
  async function read(entry: PacketEntry): Promise<{ entry: PacketEntry; files: NamedFile[] | undefined }> {
    const record = await readRecord(store, entry.record_sha256).catch(undefinedIfPacketFault);
    return { entry, files: record && openFilesOf(record) };
  }

  const unread: PacketEntry[] = [];
  for await (const { entry, files } of pMapIterable(entries, read, { concurrency: REQUESTS_AT_ONCE })) {
    if (!files) unread.push(entry);
    for (const { content_sha256, original_filename } of files ?? []) {
      const holder = { name: entry.name, version: entry.version, filename: posix.basename(original_filename) };
      addRow(rows, 'file', content_sha256, holder);
    }
  }
  return unread;
}

/** A key's rows, followed by newer ones. */
export function joinRows(key: string, older: readonly unknown[], newer: readonly unknown[]): unknown[] {
  const rows = [...older, ...newer];
  if (!key.startsWith(rowKey('file', ''))) return rows;
  // A file may stay the same through a thousand versions, of which the last is enough.
  const holders = rows as FileHolder[];
  return [...new Map(holders.map((holder) => [`${holder.name}/${holder.filename}`, holder])).values()];
}
