import { join } from 'node:path';
import { replaceSite } from '../../scripts/operator/build/output-folder.ts';
import { writeDocuments, writeOpenFiles } from '../../scripts/operator/build/write-documents.ts';
import { temporaryFolder } from './folders.ts';

/** The JSON of a build, and with a store its open files, without the seconds that its pages take. */
export function buildDocuments(catalog, folder, store) {
  const mark = { site_url: catalog.siteUrl, ledger_head: null };
  return replaceSite(folder, { mark, memory: join(temporaryFolder(), 'memory') }, async (draft) => {
    await writeDocuments(catalog, draft);
    if (store) await writeOpenFiles(catalog, store, draft);
  });
}
