import type { Entry, EntryOf } from '../formats/stored/entry.ts';
import type { Takedown } from '../formats/written/settings.ts';

/** One version of a packet. Its listing text, price and status may have changed between its first entry and its last. */
export interface ReleaseEntries {
  first: EntryOf<'packet'>;
  last: EntryOf<'packet'>;
  /** When it last went from free to having a price. */
  freeUntil?: string;
}

/** What the entries so far add up to. */
export class LedgerState {
  /** Every release of the settings, oldest first. */
  readonly registries: EntryOf<'registry'>[] = [];
  /** Every release of each seller, oldest first. */
  readonly sellers = new Map<string, EntryOf<'seller'>[]>();
  /** Each packet's versions, lowest first. */
  readonly packets = new Map<string, ReleaseEntries[]>();
  takedowns: readonly Takedown[] = [];
  /** The commit of the last approved change. */
  lastCommit: string | undefined;

  apply(entry: Entry): void {
    if (entry.kind === 'key') return;
    this.lastCommit = entry.receipt.commit ?? undefined;
    if (entry.kind === 'seller') {
      this.sellers.set(entry.name, [...(this.sellers.get(entry.name) ?? []), entry]);
    } else if (entry.kind === 'takedown') {
      this.takedowns = [...this.takedowns, entry.takedown];
    } else if (entry.kind === 'registry') {
      this.registries.push(entry);
      this.takedowns = entry.settings.takedowns;
    } else {
      const releases = this.packets.get(entry.name) ?? [];
      const newest = releases.at(-1);
      if (newest?.last.version === entry.version) {
        if (newest.last.price_cents === 0 && entry.price_cents > 0) newest.freeUntil = entry.time;
        newest.last = entry;
      } else {
        releases.push({ first: entry, last: entry });
      }
      this.packets.set(entry.name, releases);
    }
  }

  get registry(): EntryOf<'registry'> | undefined {
    return this.registries.at(-1);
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
    return this.takedowns.some(
      (takedown) => takedown.name === name && (takedown.version === undefined || takedown.version === version),
    );
  }
}
