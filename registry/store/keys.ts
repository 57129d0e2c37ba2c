import { hexOf } from '../digest.ts';

/** Every key in the object store. Released data lives under these for good. */

export const LEDGER_PREFIX = 'ledger/';

export function ledgerKey(sequence: number): string {
  return `${LEDGER_PREFIX}${String(sequence).padStart(12, '0')}.json`;
}

export function assetKey(digest: string): string {
  return `assets/${hexOf(digest)}`;
}

export function recordKey(digest: string): string {
  return `records/${hexOf(digest)}.json`;
}

/** The account and the seller are in the key, so knowing a hash is never enough to reach another seller's upload. */
export function stagingKey(account: string, seller: string, digest: string): string {
  return `staging/${account}/${seller}/${hexOf(digest)}`;
}

/** What is under `cache/` only saves time, and can be deleted. */
export const LEDGER_PACK_KEY = 'cache/ledger.jsonl';
export const RELEASE_PROGRESS_KEY = 'cache/release-progress.json';
export const PROBE_KEY = 'cache/probe';
