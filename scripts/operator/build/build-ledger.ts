import { join } from 'node:path';
import { PublicCatalog } from '../../../registry/catalog/public-catalog.ts';
import { siteOf } from '../../../registry/catalog/site.ts';
import { Ledger } from '../../../registry/ledger/ledger.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import { stateFolder } from '../../workspace/state-folder.ts';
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
export async function buildLedger({ root, store, siteUrl, out, onStep }: LedgerParts): Promise<PublicCatalog> {
  const earlier = (await readBuildMark(out))?.audit;
  const ledger = await Ledger.audit(store, earlier);
  const isLarge = ledger.length - (earlier?.length ?? 0) >= MANY_LISTINGS;
  const renderers = new Renderers(root, siteOf(ledger.state.standing, siteUrl).siteUrl);
  try {
    // Astro bundles while the catalog is read. In a large build it would then hold its memory beside Pagefind's.
    const [ahead] = await renderers.startAhead(isLarge ? 0 : 1);
    // With many listings and few changes, it is Pagefind that the build waits for.
    if (ledger.length >= MANY_LISTINGS) ahead?.giveWay();
    const catalog = await PublicCatalog.read(ledger, store, siteUrl);
    const memory = join(await stateFolder(root), 'last-build.json');
    await buildSite({ catalog, renderers, out, memory, copiesFiles: true, isLarge, onStep });
    return catalog;
  } finally {
    await renderers.close();
  }
}
