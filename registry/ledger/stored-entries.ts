import pMap from 'p-map';
import { isRecord, parseJson } from '../base/json.ts';
import type { Entry, UnknownEntry } from '../formats/stored/entry.ts';
import { linkedEntrySchema, readEntry } from '../formats/stored/entry.ts';
import { LEDGER_PREFIX, ledgerKey } from '../store/keys.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { REQUESTS_AT_ONCE, readBytes } from '../store/object-store.ts';
import { brokenChain } from './chain.ts';

/** The text of each entry after the first `length`. Listing them shows a gap, which reading until one is missing would not. */
export async function readEntriesAfter(store: ObjectStore, length: number): Promise<string[]> {
  const listed = await store.list(LEDGER_PREFIX, ledgerKey(length));
  const last = Number(listed.findLast((key) => /\/\d{12}\.json$/.test(key))?.replace(/\D/g, '') ?? 0);
  return readEntryTexts(store, length + 1, last);
}

function readEntryTexts(store: ObjectStore, first: number, last: number): Promise<string[]> {
  const sequences = Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
  return pMap(sequences, (sequence) => readEntryText(store, sequence), { concurrency: REQUESTS_AT_ONCE });
}

/** Entries from the middle of the chain. No signature is checked, so nothing may be shown or sold on their word. */
export async function readUncheckedEntries(
  store: ObjectStore,
  first: number,
  last: number,
): Promise<(Entry | UnknownEntry)[]> {
  return (await readEntryTexts(store, first, last)).map((text, index) => {
    const stored = parseJson(text);
    const json = isRecord(stored) ? stored.entry : undefined;
    const link = linkedEntrySchema.safeParse(json).data;
    if (!link) throw brokenChain(first + index, 'cannot be read');
    return readEntry(json, link);
  });
}

export async function readEntryText(store: ObjectStore, sequence: number): Promise<string> {
  const bytes = await readBytes(store, ledgerKey(sequence));
  if (!bytes) throw brokenChain(sequence, 'is missing');
  return bytes.toString();
}
