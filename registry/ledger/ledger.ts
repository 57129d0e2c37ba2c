import { PacketryError } from '../errors.ts';
import { LEDGER_PACK_KEY, LEDGER_PREFIX, ledgerKey } from '../store/keys.ts';
import { type ObjectStore, readBytes } from '../store/object-store.ts';
import { brokenChain, Chain } from './chain.ts';
import type { Change } from './entry.ts';
import { LedgerState } from './ledger-state.ts';
import type { SigningKey } from './signing.ts';

/** The pack is written again once this many entries lie beyond it. */
const PACK_AFTER = 100;
const READ_AHEAD = 32;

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
    await ledger.catchUp();
    return ledger;
  }

  /** Opens the ledger from its entries alone, checking every signature. */
  static async audit(store: ObjectStore): Promise<Ledger> {
    const ledger = new Ledger(store);
    await ledger.catchUp();
    return ledger;
  }

  static async #fromPack(store: ObjectStore): Promise<Ledger | undefined> {
    const texts = (await readBytes(store, LEDGER_PACK_KEY))?.toString().split('\n');
    if (!texts || (await readBytes(store, ledgerKey(texts.length)))?.toString() !== texts.at(-1)) return undefined;
    const ledger = new Ledger(store);
    try {
      for (const [index, text] of texts.entries()) ledger.#accept(text, { vouched: index < texts.length - 1 });
    } catch (error) {
      // The pack is only a copy, so a bad one is passed over.
      if (error instanceof PacketryError) return undefined;
      throw error;
    }
    ledger.#packed = texts.length;
    return ledger;
  }

  get length(): number {
    return this.chain.texts.length;
  }

  /** Whether an entry has been written since this was read. It costs one look-up, however long the ledger is. */
  async isBehind(): Promise<boolean> {
    return (await this.#store.size(ledgerKey(this.length + 1))) !== undefined;
  }

  /** Reads the entries that others have written. Listing them shows a gap, which reading until one is missing would not. */
  async catchUp(): Promise<void> {
    const listed = await this.#store.list(LEDGER_PREFIX, ledgerKey(this.length));
    const last = Number(listed.findLast((key) => /\/\d{12}\.json$/.test(key))?.replace(/\D/g, '') ?? 0);
    while (this.length < last) {
      const keys = Array.from({ length: Math.min(READ_AHEAD, last - this.length) }, (_, index) =>
        ledgerKey(this.length + index + 1),
      );
      for (const bytes of await Promise.all(keys.map((key) => readBytes(this.#store, key)))) {
        if (!bytes) throw brokenChain(this.length + 1, 'is missing');
        this.#accept(bytes.toString());
      }
    }
  }

  /** Fails unless entries signed with this key would be accepted. */
  requireKey(key: SigningKey): void {
    const inForce = this.chain.keys.at(-1);
    if (!inForce || inForce.kid === key.publicKey.kid) return;
    throw new PacketryError(
      'SIGNING_KEY_INVALID',
      `The ledger is signed by the key ${inForce.kid}, but this is the key ${key.publicKey.kid}.`,
      "Set PACKETRY_SIGNING_KEY to the registry's key.",
    );
  }

  /** Appends an entry, after the one that publishes the key if the ledger is new. Of two racing writers, one fails. */
  async append(change: Change, key: SigningKey, time: Date): Promise<void> {
    this.requireKey(key);
    if (this.length === 0) await this.#write({ kind: 'key', key: key.publicKey }, key, time);
    await this.#write(change, key, time);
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

  #accept(text: string, options?: { vouched: boolean }): void {
    this.state.apply(this.chain.accept(text, options));
  }
}
