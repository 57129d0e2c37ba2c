import { writeFile } from 'node:fs/promises';
import { setImmediate as letOthersRun } from 'node:timers/promises';
import { OPENAPI_PATH, openApiDocument } from '../../../functions/openapi.ts';
import { filePath } from '../../../registry/api/static-route.ts';
import { STATIC_ROUTES } from '../../../registry/api/static-routes.ts';
import { readAll } from '../../../registry/bytes.ts';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import { LARGEST_STATIC_FILE, openFiles, staticFilePath } from '../../../registry/catalog/open-files.ts';
import { MIB } from '../../../registry/limits.ts';
import { assetKey } from '../../../registry/store/keys.ts';
import { damagedObject, type ObjectStore, readExisting, verified } from '../../../registry/store/object-store.ts';
import type { SiteDraft } from './site-draft.ts';

/** The sources of each listing's documents, by its id. */
export type ListingSources = Map<string, string[]>;

/** Writes all that machines read. It depends on nothing but the catalog, so one ledger always gives the same bytes. */
export async function writeDocuments(
  catalog: Catalog,
  draft: SiteDraft,
  onFile?: (path: string) => void,
): Promise<ListingSources> {
  const sources: ListingSources = new Map(catalog.listings.map(({ id }) => [id, []]));
  let written = 0;
  draft.put(OPENAPI_PATH, `${JSON.stringify(openApiDocument(catalog))}\n`);
  for (const route of STATIC_ROUTES) {
    for (const { parameters, text } of route.documents(catalog)) {
      const path = filePath(route.path, parameters);
      const source = draft.put(path, text);
      sources.get(String(parameters.id))?.push(source);
      onFile?.(path);
      // It keeps `dev` answering, and Pagefind fed.
      if (++written % 100 === 0) await letOthersRun();
    }
  }
  return sources;
}

/** Copies the files that anyone may download, checking each against its hash. */
export async function writeOpenFiles(
  catalog: Catalog,
  store: ObjectStore,
  draft: SiteDraft,
  onFile?: (path: string) => void,
): Promise<void> {
  for (const { digest, size } of openFiles(catalog).values()) {
    if (size > LARGEST_STATIC_FILE || draft.keep(digest)) continue;
    const [path, key] = [staticFilePath(digest), assetKey(digest)];
    onFile?.(path);
    const bytes = verified(readExisting(store, key), digest, () => damagedObject(key));
    await writeFile(draft.place(path, digest), size <= MIB ? await readAll(bytes) : bytes);
  }
}
