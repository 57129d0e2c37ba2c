import { mkdirSync, writeFileSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setImmediate as letOthersRun } from 'node:timers/promises';
import { OPENAPI_PATH, openApiDocument } from '../../../functions/openapi.ts';
import { filePath } from '../../../registry/api/static-route.ts';
import { STATIC_ROUTES } from '../../../registry/api/static-routes.ts';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import { LARGEST_STATIC_FILE, openFiles, staticFilePath } from '../../../registry/catalog/open-files.ts';
import { assetKey } from '../../../registry/store/keys.ts';
import { damagedObject, type ObjectStore, readExisting, verified } from '../../../registry/store/object-store.ts';

/** Writes all that machines read. It depends on nothing but the catalog, so one ledger always gives the same bytes. */
export async function writeDocuments(catalog: Catalog, folder: string, onFile?: (path: string) => void): Promise<void> {
  let written = 0;
  // Small files are written several times faster without the thread pool; pausing now and then keeps `dev` answering.
  const write = async (path: string, text: string): Promise<void> => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
    onFile?.(path);
    if (++written % 200 === 0) await letOthersRun();
  };
  await write(OPENAPI_PATH, `${JSON.stringify(openApiDocument(catalog))}\n`);
  for (const route of STATIC_ROUTES) {
    for (const { parameters, text } of route.documents(catalog)) await write(filePath(route.path, parameters), text);
  }
}

/** Copies the files that anyone may download, checking each against its hash. */
export async function writeOpenFiles(
  catalog: Catalog,
  store: ObjectStore,
  folder: string,
  onFile?: (path: string) => void,
): Promise<void> {
  for (const { digest, size } of openFiles(catalog).values()) {
    if (size > LARGEST_STATIC_FILE) continue;
    const path = join(folder, staticFilePath(digest));
    const key = assetKey(digest);
    onFile?.(staticFilePath(digest));
    await mkdir(dirname(path), { recursive: true });
    await writeFile(
      path,
      verified(readExisting(store, key), digest, () => damagedObject(key)),
    );
  }
}
