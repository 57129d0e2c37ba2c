import { hexOf } from '../base/digest.ts';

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

export function profileKey(digest: string): string {
  return `profiles/${hexOf(digest)}.json`;
}

/** The account and the seller are in the key, so knowing a hash is never enough to reach another seller's upload. */
export function stagingKey(account: string, seller: string, digest: string): string {
  return `staging/${account}/${seller}/${hexOf(digest)}`;
}

/** Where a seller's upload arrives, whole or in parts. It is copied to staging once it has its hash. */
export function uploadPrefix(account: string, seller: string, digest: string): string {
  return `uploads/${account}/${seller}/${hexOf(digest)}/`;
}

/** It signs the claims in the bot's pull requests. Without it, those that are not yet released must be submitted again. */
export const CLAIM_SECRET_KEY = 'secrets/claim';

/** What is under `cache/` is made again if it is deleted. */
export const LEDGER_PACK_KEY = 'cache/ledger.jsonl';
export const INDEX_HEAD_KEY = 'cache/ledger-index.json';
export const INDEX_SHARD_PREFIX = 'cache/ledger-index/';
export const RELEASE_PROGRESS_KEY = 'cache/release-progress.json';
export const SEARCH_INDEX_KEY = 'cache/search-index';
export const SEARCH_ENTRIES_KEY = 'cache/search-entries';
export const PROBE_KEY = 'cache/probe';
/** A folder store signs its links with it. */
export const LINK_SECRET_KEY = 'cache/link-secret';
