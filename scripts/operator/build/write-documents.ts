import { writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { setImmediate as letOthersRun } from 'node:timers/promises';
import { OPENAPI_PATH, openApiDocument } from '../../../functions/entries/openapi.ts';
import { readAll } from '../../../registry/base/bytes.ts';
import { MIB } from '../../../registry/base/limits.ts';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import { LARGEST_STATIC_FILE, openFiles, staticFilePath } from '../../../registry/catalog/open-files.ts';
import { LISTING_ROUTES, listingInputs } from '../../../registry/documents/listing-routes.ts';
import { filePath } from '../../../registry/documents/static-route.ts';
import { STATIC_ROUTES } from '../../../registry/documents/static-routes.ts';
import { assetKey } from '../../../registry/store/keys.ts';
import { damagedObject, type ObjectStore, readExisting, verified } from '../../../registry/store/object-store.ts';
import { codeSource } from './code-source.ts';
import { type SiteDraft, sourceOf } from './site-draft.ts';

/** The sources of each listing's documents, by its id. */
export type ListingSources = Map<string, string[]>;

/** Writes all that machines read. It depends on nothing but the catalog, so one ledger always gives the same bytes. */
export async function writeDocuments(
  catalog: Catalog,
  draft: SiteDraft,
  onFile?: (path: string) => void,
): Promise<ListingSources> {
  const frame = sourceOf(codeSource(), JSON.stringify([catalog.settings, catalog.siteUrl]));
  const sources: ListingSources = new Map();
  for (const listing of catalog.listings) {
    const source = sourceOf(frame, JSON.stringify(listingInputs(listing, catalog)));
    sources.set(listing.id, [source]);
    for (const route of draft.keep(source) ? [] : LISTING_ROUTES)
      for (const { parameters, text } of route.documents(catalog, [listing]))
        writeFileSync(draft.place(filePath(route.path, parameters), source), text);
    onFile?.(listing.name);
    // It keeps `dev` answering.
    if (sources.size % 10 === 0) await letOthersRun();
  }
  draft.put(OPENAPI_PATH, `${JSON.stringify(openApiDocument(catalog))}\n`);
  for (const route of STATIC_ROUTES.filter((other) => !LISTING_ROUTES.includes(other))) {
    for (const { parameters, text } of route.documents(catalog)) {
      const source = draft.put(filePath(route.path, parameters), text);
      sources.get(String(parameters.id))?.push(source);
    }
    await letOthersRun();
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
  let seen = 0;
  for (const { digest, size } of openFiles(catalog).values()) {
    // A folder's small files are read with no pause, and Astro would wait for its plan until the last.
    if (seen++ % 100 === 0) await letOthersRun();
    if (size > LARGEST_STATIC_FILE || draft.keep(digest)) continue;
    const [path, key] = [staticFilePath(digest), assetKey(digest)];
    onFile?.(path);
    const bytes = verified(readExisting(store, key), digest, () => damagedObject(key));
    if (size <= MIB) writeFileSync(draft.place(path, digest), await readAll(bytes));
    else await writeFile(draft.place(path, digest), bytes);
  }
}
