import { listen } from '../../functions/node/server.ts';
import { liveCatalog } from '../../registry/catalog/live-catalog.ts';
import { DEFAULT_PORT } from '../../registry/schemas/settings.ts';
import type { Invocation, Outcome } from '../command.ts';
import { explain } from '../explain.ts';
import { outOption, parseOptions, portOption, rootOption } from '../options.ts';
import { requireBuild } from '../pipeline/build/output-folder.ts';
import { openWorkspace, siteFolder } from '../workspace/workspace.ts';

export async function run(invocation: Invocation): Promise<Outcome> {
  const { cwd, terminal } = invocation;
  const options = parseOptions({ ...rootOption, ...portOption, ...outOption }, invocation.options);
  const { root, store } = await openWorkspace(invocation, options.root);
  const folder = siteFolder(root, cwd, options.out);
  const mark = await requireBuild(folder);

  const catalog = liveCatalog(store, mark.site_url);
  if ((await catalog()).headDigest !== mark.ledger_head)
    terminal.log('The site is older than the ledger. Run `packetry build` to update it.');

  const site = new URL(mark.site_url);
  const basePath = site.pathname.replace(/\/$/, '');
  const isLocal = site.hostname === '127.0.0.1' || site.hostname === 'localhost';
  const server = await listen(options.port ?? ((isLocal && Number(site.port)) || DEFAULT_PORT));
  server.serve(
    { catalog, store, clock: () => new Date(), onFault: (error) => terminal.logError(explain(error)) },
    { folder, basePath },
  );

  const url = server.origin + basePath;
  if (!isLocal || site.port !== new URL(url).port) {
    terminal.log(
      `The site was built for ${mark.site_url}, so the links in its JSON lead there. To have them lead here, build with PACKETRY_SITE_URL=${url}`,
    );
  }
  return { data: { url }, text: `Ready at ${url}` };
}
