// A store that is away looks just like one that is new. So each registry's folder notes the stores in which it has
// seen a ledger, and a new ledger is begun in one of those only when that is asked for.

import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { systemCode, undefinedIfMissing } from '../../registry/base/errors.ts';
import { parseJson } from '../../registry/base/json.ts';
import { STATE_FOLDER, stateFolder } from './state-folder.ts';

const FILE = 'known-stores.json';

const knownStoresSchema = z.object({ known_stores_version: z.literal(1), stores: z.array(z.string()) });

/** `undefined` if nothing has been noted, as in a fresh clone. */
export async function readKnownStores(root: string): Promise<string[] | undefined> {
  const text = await readFile(join(root, STATE_FOLDER, FILE), 'utf8').catch(undefinedIfMissing);
  return knownStoresSchema.safeParse(parseJson(text ?? '')).data?.stores;
}

/** Notes whether a store has a ledger. A checkout that cannot be written goes without the note. */
export async function noteStore(root: string, storeName: string, hasLedger: boolean): Promise<void> {
  const known = await readKnownStores(root);
  if (known?.includes(storeName) === hasLedger) return;
  const others = (known ?? []).filter((name) => name !== storeName);
  const stores = hasLedger ? [...others, storeName] : others;
  try {
    await writeFile(join(await stateFolder(root), FILE), JSON.stringify({ known_stores_version: 1, stores }));
  } catch (error) {
    if (!['EROFS', 'EACCES'].includes(systemCode(error) ?? '')) throw error;
  }
}
