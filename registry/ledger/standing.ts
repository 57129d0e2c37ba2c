import { PacketryError, upgradeRequired } from '../base/errors.ts';
import { count } from '../base/phrases.ts';
import type { Entry, UnknownEntry } from '../formats/stored/entry.ts';
import type { Settings, Takedown } from '../formats/stored/settings.ts';

/** What the entries so far say of the registry as a whole. It stays small, however many packets there are. */
export interface Standing {
  /** Null until the first release. */
  settings: Settings | null;
  takedowns: readonly Takedown[];
  /** The entries that only a later version of Packetry can read. */
  unknown: readonly UnknownEntry[];
}

export const NO_STANDING: Standing = { settings: null, takedowns: [], unknown: [] };

/** The standing after one more entry. */
export function standingAfter(standing: Standing, entry: Entry | UnknownEntry): Standing {
  switch (entry.kind) {
    case 'registry':
      return {
        settings: entry.settings,
        takedowns: entry.settings.takedowns,
        // Each release of the settings replaces all before it.
        unknown: standing.unknown.filter(({ statedKind }) => statedKind !== 'registry'),
      };
    case 'takedown':
      return { ...standing, takedowns: [...standing.takedowns, entry.takedown] };
    case 'unknown':
      return { ...standing, unknown: [...standing.unknown, entry] };
    default:
      return standing;
  }
}

/** Without a version: whether the whole packet is. */
export function isTakenDown({ takedowns }: Standing, name: string, version?: string): boolean {
  return takedowns.some(
    (takedown) => takedown.name === name && (takedown.version === undefined || takedown.version === version),
  );
}

/** An entry that cannot be read, and that is about this seller, or about this packet or its seller. */
export function unknownEntryAbout({ unknown }: Standing, name: string): UnknownEntry | undefined {
  return unknown.find((entry) => entry.name !== null && `${name}/`.startsWith(`${entry.name}/`));
}

/** Such an entry may restrict what it names, so that is neither shown nor changed. */
export function requireKnown(standing: Standing, name: string): void {
  const entry = unknownEntryAbout(standing, name);
  if (entry) throw upgradeRequired(`Entry ${entry.sequence} of the ledger, which is about ${entry.name},`);
}

/** Settings that cannot be read may close the registry or remove an admin, so the older ones never stand in. */
export function requireKnownSettings({ unknown }: Standing): void {
  const entry = unknown.find(({ statedKind }) => statedKind === 'registry');
  if (entry) throw upgradeRequired(`Entry ${entry.sequence} of the ledger, which has the registry's settings,`);
}

export function settingsInForce(standing: Standing): Settings {
  requireKnownSettings(standing);
  if (standing.settings) return standing.settings;
  throw new PacketryError(
    'LEDGER_EMPTY',
    'The store has no ledger, so nothing has been released yet.',
    'Commit your work and run `packetry release`, or preview it with `packetry dev`.',
  );
}

/** What to tell someone who runs this version on a ledger that a later one has added to. */
export function upgradeNotice({ unknown }: Standing): string | undefined {
  if (unknown.length === 0) return undefined;
  const entries = count(unknown.length, 'entry', 'entries');
  return `The ledger has ${entries} from a later version of Packetry. Upgrade Packetry to read all of it.`;
}
