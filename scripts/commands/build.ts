import { relative } from 'node:path';
import { loadCatalog } from '../../registry/catalog/catalog.ts';
import { Ledger } from '../../registry/ledger/ledger.ts';
import { count } from '../../registry/phrases.ts';
import type { Invocation, Outcome } from '../command.ts';
import { outOption, parseOptions, rootOption } from '../options.ts';
import { buildSite } from '../pipeline/build/build-site.ts';
import { openWorkspace, siteFolder } from '../workspace/workspace.ts';

export async function run(invocation: Invocation): Promise<Outcome> {
  const { cwd, terminal } = invocation;
  const options = parseOptions({ ...rootOption, ...outOption }, invocation.options);
  const { root, store, environment } = await openWorkspace(invocation, options.root);
  const out = siteFolder(root, cwd, options.out);

  const catalog = await loadCatalog(await Ledger.audit(store), store, { siteUrl: environment.siteUrl });
  await buildSite({ catalog, root, out, store, onStep: (step) => terminal.progress(() => `Writing ${step}`) });

  const { siteUrl, listings } = catalog;
  const shown = out.startsWith(cwd) ? relative(cwd, out) || '.' : out;
  return {
    data: { out, url: siteUrl, listing_count: listings.length },
    text: `Built ${count(listings.length, 'listing')} into ${shown}, for ${siteUrl}`,
  };
}
