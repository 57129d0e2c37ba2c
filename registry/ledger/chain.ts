import * as z from 'zod';
import { canonicalJson, digestOf } from '../base/digest.ts';
import { PacketryError, upgradeRequired } from '../base/errors.ts';
import { parseJson } from '../base/json.ts';
import type { Change, Entry, UnknownEntry } from '../formats/stored/entry.ts';
import { LEDGER_VERSION, linkedEntrySchema, readEntry } from '../formats/stored/entry.ts';
import type { PublicKey } from '../formats/stored/public-key.ts';
import type { SigningKey } from './signing.ts';
import { isSignedBy, signText } from './signing.ts';

/** The entry is hashed as it was stored: parsing may fill in defaults that a later version has added. */
const storedSchema = z.object({
  entry: z.looseObject({ ledger_version: z.number() }),
  entry_sha256: z.string(),
  signature: z.string(),
});

/** A place in a ledger: after so many entries, the last of which has this hash. */
export interface LedgerPosition {
  length: number;
  digest: string | null;
}

/** All that it takes to check the entry that comes next. */
export interface ChainEnd extends LedgerPosition {
  /** The key in force. */
  key: PublicKey | null;
}

export const CHAIN_START: ChainEnd = { length: 0, digest: null, key: null };

export function brokenChain(sequence: number, fault: string): PacketryError {
  return new PacketryError(
    'LEDGER_CORRUPT',
    `Entry ${sequence} of the ledger ${fault}.`,
    'Entries are never changed or removed. Restore the store from a backup.',
  );
}

/** We write an entry in its canonical form, so a copy of our own text need not be put in that form again. */
function entryAsWritten(text: string, digest: string, signature: string): string {
  const opening = '{"entry":';
  const closing = `,"entry_sha256":"${digest}","signature":"${signature}"}`;
  return text.startsWith(opening) && text.endsWith(closing) ? text.slice(opening.length, -closing.length) : '';
}

/**
 * Checks that an entry follows the end of a chain, and that the key in force signed it. Each entry holds the hash of
 * the one before, so the last one's signature vouches for all: `vouched` skips the signature of an entry that a later
 * one will cover.
 */
export function followEntry(
  end: ChainEnd,
  text: string,
  { vouched = false } = {},
): { entry: Entry | UnknownEntry; end: ChainEnd } {
  const sequence = end.length + 1;
  const stored = storedSchema.safeParse(parseJson(text)).data;
  if (stored && stored.entry.ledger_version > LEDGER_VERSION) throw upgradeRequired(`Entry ${sequence} of the ledger`);
  const link = linkedEntrySchema.safeParse(stored?.entry).data;
  if (!stored || !link) throw brokenChain(sequence, 'cannot be read');

  const { entry_sha256: digest, signature } = stored;
  const bytes = vouched ? entryAsWritten(text, digest, signature) : canonicalJson(stored.entry);
  if (digestOf(bytes) !== digest) throw brokenChain(sequence, 'does not match its hash');
  if (link.sequence !== sequence || link.previous_sha256 !== end.digest)
    throw brokenChain(sequence, 'does not follow the one before');

  const entry = readEntry(stored.entry, link);
  const newKey = entry.kind === 'key' ? entry.key : null;
  // Nothing after it could be checked.
  if (link.kind === 'key' && !newKey) throw upgradeRequired(`The key in entry ${sequence} of the ledger`);
  const signer = end.key ?? newKey;
  const isSigned = signer?.kid === link.key_id && ((vouched && !newKey) || isSignedBy(bytes, signature, signer));
  if (!isSigned) throw brokenChain(sequence, "is not signed by the registry's key");

  return { entry, end: { length: sequence, digest, key: newKey ?? end.key } };
}

/** A ledger's entries from the first on, each checked as it is added. */
export class Chain {
  /** Each entry, as it was stored. */
  readonly texts: string[] = [];
  /** Each entry, as it was read. */
  readonly entries: (Entry | UnknownEntry)[] = [];
  /** Each entry's hash. */
  readonly digests: (string | null)[] = [];
  /** Every key that has signed, oldest first. The last is the one in force. */
  readonly keys: PublicKey[] = [];
  end = CHAIN_START;
  /** Where the chain ended before its last entry. */
  endBeforeLast = CHAIN_START;

  get headDigest(): string | null {
    return this.end.digest;
  }

  /** Adds the next entry, or throws. */
  accept(text: string, options?: { vouched: boolean }): Entry | UnknownEntry {
    const { entry, end } = followEntry(this.end, text, options);
    if (entry.kind === 'key') this.keys.push(entry.key);
    this.texts.push(text);
    this.entries.push(entry);
    this.digests.push(end.digest);
    this.endBeforeLast = this.end;
    this.end = end;
    return entry;
  }

  /** The text of the entry that would come next. */
  sign(change: Change, key: SigningKey, time: Date): string {
    const entry: Entry = {
      ...change,
      ledger_version: LEDGER_VERSION,
      sequence: this.end.length + 1,
      previous_sha256: this.end.digest,
      time: time.toISOString(),
      key_id: key.publicKey.kid,
    };
    const bytes = canonicalJson(entry);
    return canonicalJson({ entry, entry_sha256: digestOf(bytes), signature: signText(bytes, key) });
  }
}
