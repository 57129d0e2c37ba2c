import { PacketryError } from '../base/errors.ts';
import { ledgerKey } from './keys.ts';
import type { ObjectStore } from './object-store.ts';

/**
 * Whether the ledger has more than `length` entries. It costs two look-ups, however long the ledger is.
 * A store that has vanished has no next entry either, so the last one must still be there.
 */
export async function hasLedgerGrown(store: ObjectStore, length: number): Promise<boolean> {
  const [last, next] = await Promise.all([store.size(ledgerKey(length)), store.size(ledgerKey(length + 1))]);
  if (length === 0 || last !== undefined) return next !== undefined;
  throw new PacketryError(
    'STORE_FAILED',
    `The store no longer has entry ${length} of the ledger.`,
    'Put the store back. If it was restored from an older backup, start this process again.',
  );
}
