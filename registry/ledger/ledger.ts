import { digestOf } from '../base/digest.ts';
import { PacketryError } from '../base/errors.ts';
import type { Change } from '../formats/stored/entry.ts';
import { LEDGER_PACK_KEY, ledgerKey } from '../store/keys.ts';
import { type ObjectStore, readBytes } from '../store/object-store.ts';
import { Chain } from './chain.ts';
import { LedgerState } from './ledger-state.ts';
import type { SigningKey } from './signing.ts';
import { readEntriesAfter } from './stored-entries.ts';

/** The pack is written again once this many entries lie beyond it. */
const PACK_AFTER = 100;

const BEGINNING =
  'This ledger is new, and continues no other. Changes from before this time are entered now, from Git and the records of their reviews.';

/** Names the first entries of a ledger, with their signatures, which the chain's own hashes leave out. */
export interface Audit {
  length: number;
  sha256: string;
}

export function auditOf(texts: readonly string[]): Audit {
  return { length: texts.length, sha256: digestOf(texts.join('\0')) };
}

/** The signed, append-only record of what was approved and released. Every entry is verified as it is read. */
export class Ledger {
  readonly chain = new Chain();
  readonly state = new LedgerState();
  readonly #store: ObjectStore;
  #packed = 0;

  private constructor(store: ObjectStore) {
    this.#store = store;
  }

  /** Opens the ledger quickly, taking its older entries from the pack: a copy of them in one object. */
  static async open(store: ObjectStore): Promise<Ledger> {
    const ledger = (await Ledger.#fromPack(store)) ?? new Ledger(store);
    ledger.#acceptAll(await readEntriesAfter(store, ledger.length));
    return ledger;
  }

  /** Opens the ledger from its entries alone, checking every signature, apart from those of an earlier audit if no byte has changed. */
  static async audit(store: ObjectStore, earlier?: Audit): Promise<Ledger> {
    const fresh = new Ledger(store);
    const texts = await readEntriesAfter(store, 0);
    const known = texts.slice(0, earlier?.length ?? 0);
    const ledger = (auditOf(known).sha256 === earlier?.sha256 && Ledger.#vouchedByLast(store, known)) || fresh;
    ledger.#acceptAll(texts.slice(ledger.length));
    return ledger;
  }

  static async #fromPack(store: ObjectStore): Promise<Ledger | undefined> {
    const texts = (await readBytes(store, LEDGER_PACK_KEY))?.toString().split('\n');
    if (!texts || (await readBytes(store, ledgerKey(texts.length)))?.toString() !== texts.at(-1)) return undefined;
    const ledger = Ledger.#vouchedByLast(store, texts);
    if (ledger) ledger.#packed = texts.length;
    return ledger;
  }

  /** It is only a short cut, so texts that fail it are passed over. */
  static #vouchedByLast(store: ObjectStore, texts: readonly string[]): Ledger | undefined {
    const ledger = new Ledger(store);
    try {
      for (const [index, text] of texts.entries()) ledger.#accept(text, { vouched: index < texts.length - 1 });
    } catch (error) {
      if (error instanceof PacketryError) return undefined;
      throw error;
    }
    return ledger;
  }

  get length(): number {
    return this.chain.texts.length;
  }

  /** Fails unless entries signed with this key would be accepted. */
  requireKey(key: SigningKey): void {
    const inForce = this.chain.keys.at(-1);
    if (!inForce || inForce.kid === key.publicKey.kid) return;
    throw new PacketryError(
      'SIGNING_KEY_INVALID',
      `The ledger is signed by the key ${inForce.kid}, but this is the key ${key.publicKey.kid}.`,
      "Set PACKETRY_SIGNING_KEY to the registry's key. To change keys, set PACKETRY_PREVIOUS_SIGNING_KEY to the old one too.",
    );
  }

  /** Appends an entry, after the one that publishes the key if the ledger is new. Of two racing writers, one fails. */
  async append(change: Change, key: SigningKey, time: Date): Promise<void> {
    this.requireKey(key);
    if (this.length === 0) await this.#write({ kind: 'key', key: key.publicKey, statement: BEGINNING }, key, time);
    await this.#write(change, key, time);
  }

  /** Has the key in force hand over to another, unless that has been done. Says whether it did. */
  async rotateKey(previous: SigningKey, next: SigningKey, time: Date): Promise<boolean> {
    const { keys } = this.chain;
    if (keys.length === 0 || keys.at(-1)?.kid === next.publicKey.kid) return false;
    if (keys.some(({ kid }) => kid === next.publicKey.kid)) {
      throw new PacketryError(
        'SIGNING_KEY_INVALID',
        `The key ${next.publicKey.kid} was retired, and cannot come back.`,
        'Make a new one.',
      );
    }
    const statement = 'This key signs every later entry. The one before it is retired.';
    await this.append({ kind: 'key', key: next.publicKey, statement }, previous, time);
    return true;
  }

  async savePack(): Promise<void> {
    if (this.length - this.#packed < PACK_AFTER) return;
    await this.#store.write(LEDGER_PACK_KEY, Buffer.from(this.chain.texts.join('\n')));
    this.#packed = this.length;
  }

  async #write(change: Change, key: SigningKey, time: Date): Promise<void> {
    const text = this.chain.sign(change, key, time);
    if (!(await this.#store.create(ledgerKey(this.length + 1), Buffer.from(text)))) {
      throw new PacketryError(
        'LEDGER_CONFLICT',
        'Another release wrote to the ledger first, so this one stopped. Nothing is lost.',
        'Run it again once the other has finished.',
      );
    }
    this.#accept(text);
  }

  #acceptAll(texts: readonly string[]): void {
    for (const text of texts) this.#accept(text);
  }

  #accept(text: string, options?: { vouched: boolean }): void {
    this.state.apply(this.chain.accept(text, options));
  }
}
