import * as z from 'zod';
import { canonicalJson, digestOf } from '../base/digest.ts';
import { PacketryError } from '../base/errors.ts';
import { parseJson } from '../base/json.ts';
import { type Change, type Entry, LEDGER_VERSION, signedEntrySchema } from '../formats/stored/entry.ts';
import { isSignedBy, type PublicKey, type SigningKey, signText } from './signing.ts';

/** The entry is hashed as it was stored: parsing may fill in defaults that a later version has added. */
const storedSchema = z.object({ entry: z.looseObject({ ledger_version: z.number() }) });

/** We write an entry in its canonical form, so a copy of our own text need not be put in that form again. */
function entryAsWritten(text: string, digest: string, signature: string): string {
  const [opening, closing] = ['{"entry":', `,"entry_sha256":"${digest}","signature":"${signature}"}`];
  return text.startsWith(opening) && text.endsWith(closing) ? text.slice(opening.length, -closing.length) : '';
}

export function brokenChain(sequence: number, fault: string): PacketryError {
  return new PacketryError(
    'LEDGER_CORRUPT',
    `Entry ${sequence} of the ledger ${fault}.`,
    'Entries are never changed or removed. Restore the store from a backup.',
  );
}

/** Checks entries one after another: their order, their links, and that the key in force signed them. */
export class Chain {
  /** Each accepted entry, as it was stored. */
  readonly texts: string[] = [];
  /** Every key that has signed, oldest first. The last is the one in force. */
  readonly keys: PublicKey[] = [];
  /** Each accepted entry's hash. */
  readonly digests: string[] = [];

  get headDigest(): string | null {
    return this.digests.at(-1) ?? null;
  }

  /**
   * Accepts the next entry, or throws. Since each entry holds the hash of the one before, checking the last one's
   * signature vouches for all; `vouched` skips the check for an entry that a later one will so cover.
   */
  accept(text: string, { vouched = false } = {}): Entry {
    const sequence = this.texts.length + 1;
    const json = parseJson(text);
    const stored = storedSchema.safeParse(json).data?.entry;
    if (stored && stored.ledger_version > LEDGER_VERSION) {
      throw new PacketryError(
        'LEDGER_CORRUPT',
        `Entry ${sequence} of the ledger is in format ${stored.ledger_version}, from a later version of Packetry.`,
        'Upgrade Packetry.',
      );
    }
    const signed = signedEntrySchema.safeParse(json).data;
    if (!stored || !signed) throw brokenChain(sequence, 'cannot be read');

    const { entry, entry_sha256, signature } = signed;
    const bytes = vouched ? entryAsWritten(text, entry_sha256, signature) : canonicalJson(stored);
    if (digestOf(bytes) !== entry_sha256) throw brokenChain(sequence, 'does not match its hash');
    if (entry.sequence !== sequence || entry.previous_sha256 !== this.headDigest)
      throw brokenChain(sequence, 'does not follow the one before');
    const signer = this.keys.at(-1) ?? (entry.kind === 'key' ? entry.key : undefined);
    const isSigned =
      signer?.kid === entry.key_id && ((vouched && entry.kind !== 'key') || isSignedBy(bytes, signature, signer));
    if (!isSigned) throw brokenChain(sequence, "is not signed by the registry's key");

    if (entry.kind === 'key') this.keys.push(entry.key);
    this.texts.push(text);
    this.digests.push(entry_sha256);
    return entry;
  }

  /** The text of the entry that would come next. */
  sign(change: Change, key: SigningKey, time: Date): string {
    const entry: Entry = {
      ...change,
      ledger_version: LEDGER_VERSION,
      sequence: this.texts.length + 1,
      previous_sha256: this.headDigest,
      time: time.toISOString(),
      key_id: key.publicKey.kid,
    };
    const bytes = canonicalJson(entry);
    return canonicalJson({ entry, entry_sha256: digestOf(bytes), signature: signText(bytes, key) });
  }
}
