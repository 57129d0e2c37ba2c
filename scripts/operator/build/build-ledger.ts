import { join } from 'node:path';
import { type Catalog, loadCatalog, siteOf } from '../../../registry/catalog/catalog.ts';
import { Ledger } from '../../../registry/ledger/ledger.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import { stateFolder } from '../../workspace/workspace.ts';
import { buildSite } from './build-site.ts';
import { readBuildMark } from './output-folder.ts';
import { Renderers } from './renderers.ts';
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
  const isLarge = ledger.length - (earlier?.length ?? 0) >= MANY_LISTINGS;
  const renderers = new Renderers(root, siteOf(ledger, siteUrl).siteUrl);
  try {
    // Astro bundles while the catalog is read. In a large build it would then hold its memory beside Pagefind's.
    const [ahead] = await renderers.startAhead(isLarge ? 0 : 1);
    // With many listings and few changes, it is Pagefind that the build waits for.
    if (ledger.length >= MANY_LISTINGS) ahead?.giveWay();
    const catalog = await loadCatalog(ledger, store, { siteUrl });
    const memory = join(await stateFolder(root), 'last-build.json');
    await buildSite({ catalog, renderers, out, memory, store, isLarge, onStep });
    return catalog;
  } finally {
    await renderers.close();
  }
}
