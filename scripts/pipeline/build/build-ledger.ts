import { join } from 'node:path';
import { type Catalog, loadCatalog, siteOf } from '../../../registry/catalog/catalog.ts';
import { Ledger } from '../../../registry/ledger/ledger.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import { stateFolder } from '../../workspace/workspace.ts';
import { buildSite } from './build-site.ts';
import { readBuildMark } from './output-folder.ts';
import { startRenderer } from './render-pages.ts';
import { MANY_LISTINGS } from './write-pages.ts';

interface LedgerParts {
  root: string;
  store: ObjectStore;
  /** In place of the one in the settings. */
  siteUrl: string | undefined;
  out: string;
  onStep(step: string): void;
}

/** Audits the ledger, and builds the site of its catalog. */
export async function buildLedger({ root, store, siteUrl, out, onStep }: LedgerParts): Promise<Catalog> {
  const earlier = (await readBuildMark(out))?.audit;
  const ledger = await Ledger.audit(store, earlier);
  // Astro bundles while the catalog is read. Before many pages it would then wait for Pagefind, and hold its memory.
  const isLittle = ledger.length - (earlier?.length ?? 0) < MANY_LISTINGS;
  const started = isLittle ? await startRenderer(root, siteOf(ledger, siteUrl).siteUrl) : undefined;
  try {
    const catalog = await loadCatalog(ledger, store, { siteUrl });
    const memory = join(await stateFolder(root), 'last-build.json');
    await buildSite({ catalog, root, out, memory, store, started, onStep });
    return catalog;
  } finally {
    await started?.close();
  }
}
