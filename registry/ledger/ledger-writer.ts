import { canonicalJson, digestOf } from '../digest.ts';
import type { PacketDescription } from '../packet/describe-packet.ts';
import type { Packet } from '../packet/packet.ts';
import type { Seller } from '../schemas/seller.ts';
import type { Settings } from '../schemas/settings.ts';
import { type ObjectStore, putAsset } from '../store/object-store.ts';
import type { Change, Receipt } from './entry.ts';
import type { Ledger } from './ledger.ts';
import { putRecord } from './record.ts';
import { type SigningKey, signDetached } from './signing.ts';

/** Where a change came from, and who let it through. */
export interface Approval {
  git_object: string | null;
  receipt: Receipt;
}

/** Releases approved changes. The ledger's entry is always written last, so a crash leaves nothing half released. */
export class LedgerWriter {
  readonly #ledger: Ledger;
  readonly #store: ObjectStore;
  readonly #key: SigningKey;
  readonly #clock: () => Date;

  constructor(parts: { ledger: Ledger; store: ObjectStore; key: SigningKey; clock: () => Date }) {
    parts.ledger.requireKey(parts.key);
    this.#ledger = parts.ledger;
    this.#store = parts.store;
    this.#key = parts.key;
    this.#clock = parts.clock;
  }

  /** Takedowns come first: until the settings' own entry is written, a repeated run still sees work to do. */
  async releaseSettings(settings: Settings, approval: Approval): Promise<void> {
    for (const takedown of settings.takedowns) {
      if (!this.#ledger.state.isTakenDown(takedown.name, takedown.version))
        await this.#append({ kind: 'takedown', takedown, ...approval });
    }
    await this.#append({ kind: 'registry', settings, ...approval });
  }

  async releaseSeller(name: string, seller: Seller, approval: Approval): Promise<void> {
    await this.#append({ kind: 'seller', name, seller, ...approval });
  }

  async releasePacket(packet: Packet, description: PacketDescription, approval: Approval): Promise<void> {
    for (const { source, inspection } of packet.assets) {
      if (source && inspection) await putAsset(this.#store, inspection.content_sha256, source);
    }
    const { name, version, manifest_sha256 } = description.public_manifest;
    const manifestText = canonicalJson(description.public_manifest);
    const signature = await signDetached(manifestText, this.#key);
    await this.#append({
      kind: 'packet',
      name,
      version,
      status: description.offer.status,
      price_cents: description.offer.price_cents,
      manifest_sha256,
      public_manifest_sha256: digestOf(manifestText),
      record_sha256: await putRecord(this.#store, { record_version: 1, signature, ...description }),
      ...approval,
    });
  }

  #append(change: Change): Promise<void> {
    return this.#ledger.append(change, this.#key, this.#clock());
  }
}
