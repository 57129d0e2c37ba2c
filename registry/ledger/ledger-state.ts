import type { Entry, EntryOf, UnknownEntry } from '../formats/stored/entry.ts';
import type { Takedown } from '../formats/stored/settings.ts';
import { isTakenDown, NO_STANDING, standingAfter } from './standing.ts';

/** As much of a packet's entry as it takes to list the packet. */
export type PacketEntry = Pick<
  EntryOf<'packet'>,
  'sequence' | 'time' | 'name' | 'version' | 'price_cents' | 'record_sha256'
>;

/** One version of a packet. Its listing text, price and status may have changed between its first entry and its last. */
export interface ReleaseEntries<Of extends PacketEntry = EntryOf<'packet'>> {
  first: Of;
  last: Of;
  /** When it last went from free to having a price. */
  freeUntil?: string;
}

/** Adds a packet's next entry to its versions, which are lowest first. */
export function addToReleases<Of extends PacketEntry>(releases: ReleaseEntries<Of>[], entry: Of): void {
  const newest = releases.at(-1);
  if (newest?.last.version !== entry.version) {
    releases.push({ first: entry, last: entry });
    return;
  }
  if (newest.last.price_cents === 0 && entry.price_cents > 0) newest.freeUntil = entry.time;
  newest.last = entry;
}

/** What all the entries so far add up to, for the commands that read the whole ledger. */
export class LedgerState {
  /** Every release of the settings, oldest first. */
  readonly registries: EntryOf<'registry'>[] = [];
  /** Every release of each seller, oldest first. */
  readonly sellers = new Map<string, EntryOf<'seller'>[]>();
  /** Each packet's versions, lowest first. */
  readonly packets = new Map<string, ReleaseEntries[]>();
  standing = NO_STANDING;
  /** The commit of the last approved change. */
  lastCommit: string | undefined;

  apply(entry: Entry | UnknownEntry): void {
    this.standing = standingAfter(this.standing, entry);
    if ('receipt' in entry) this.lastCommit = entry.receipt.commit ?? undefined;
    if (entry.kind === 'registry') this.registries.push(entry);
    if (entry.kind === 'seller') this.sellers.set(entry.name, [...(this.sellers.get(entry.name) ?? []), entry]);
    if (entry.kind === 'packet') {
      const releases = this.packets.get(entry.name) ?? [];
      addToReleases(releases, entry);
      this.packets.set(entry.name, releases);
    }
  }

  get registry(): EntryOf<'registry'> | undefined {
    return this.registries.at(-1);
  }

  get takedowns(): readonly Takedown[] {
    return this.standing.takedowns;
  }

  seller(name: string): EntryOf<'seller'> | undefined {
    return this.sellers.get(name)?.at(-1);
  }

  latest(name: string): EntryOf<'packet'> | undefined {
    return this.packets.get(name)?.at(-1)?.last;
  }

  /** A packet's versions that are not taken down, lowest first. */
  deliverable(name: string): ReleaseEntries[] {
    return (this.packets.get(name) ?? []).filter(({ last }) => !this.isTakenDown(name, last.version));
  }

  /** Without a version: whether the whole packet is. */
  isTakenDown(name: string, version?: string): boolean {
    return isTakenDown(this.standing, name, version);
  }
}
