import { cp } from 'node:fs/promises';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import { removeFolder, scratchFolder } from '../../workspace/scratch-folder.ts';
import { replaceSite } from './output-folder.ts';
import { writePagefindIndex } from './pagefind-index.ts';
import { renderPages } from './render-pages.ts';
import { writeDocuments, writeOpenFiles } from './write-documents.ts';

interface BuildParts {
  catalog: Catalog;
  /** The registry's root, which lends its scratch space. */
  root: string;
  out: string;
  /** Without it no open file is copied, which suits a site whose functions will answer for them. */
  store?: ObjectStore;
  onStep?(step: string): void;
  signal?: AbortSignal;
}

/** The pages are rendered from the public JSON, so they can show nothing that it does not. */
export async function buildSite({ catalog, root, out, store, onStep, signal }: BuildParts): Promise<void> {
  await replaceSite(out, { site_url: catalog.siteUrl, ledger_head: catalog.headDigest }, async (folder) => {
    await writeDocuments(catalog, folder, onStep);
    if (store) await writeOpenFiles(catalog, store, folder, onStep);
    const scratch = await scratchFolder(root);
    const ticker = setInterval(() => onStep?.('pages'), 500);
    try {
      const [pages, index] = [
        renderPages(folder, catalog.siteUrl, scratch, signal),
        writePagefindIndex(catalog, folder),
      ];
      // Both must have stopped before a failure clears their folders away.
      await Promise.allSettled([pages, index]);
      await index;
      await cp(await pages, folder, { recursive: true });
    } finally {
      clearInterval(ticker);
      await removeFolder(scratch);
    }
  });
}
