import type { Hono } from 'hono';
import { type Capabilities, capabilitiesOf } from '../../registry/packet/contract/capabilities.ts';
import { newestSummaries } from '../../registry/search/search-index.ts';
import { perCatalog, type Services } from '../platform/services.ts';

export async function liveCapabilities({ catalog, isSandbox, x402, hasDesk }: Services): Promise<Capabilities> {
  return capabilitiesOf({
    functions: true,
    sandbox: isSandbox,
    submissions: hasDesk?.((await catalog()).settings) ?? false,
    x402: x402 ? { network: x402.network.id, asset: x402.network.asset, pay_to: x402.payTo } : null,
  });
}

/** Answers in place of the built documents that cannot know whether the functions will run, or with what. */
export function serveOrientation(app: Hono, services: Services, basePath: string): void {
  for (const path of ['/v1/meta/capabilities', '/v1/meta/capabilities.json'])
    app.get(basePath + path, async (context) => context.json({ ok: true, data: await liveCapabilities(services) }));
  // These two bring all of the seller standards with them, which a cold start should not wait for.
  const description = perCatalog(services, async (catalog) =>
    (await import('./openapi.ts')).openApiDocument(catalog, services.isSandbox),
  );
  const text = perCatalog(services, async (catalog) => {
    const { llmsText, NEWEST_SHOWN } = await import('../../registry/documents/llms-text.ts');
    const newest = newestSummaries(await services.search(), NEWEST_SHOWN);
    return llmsText(catalog, newest, await liveCapabilities(services));
  });
  app.get(`${basePath}/openapi.json`, async (context) => context.json(await description()));
  app.get(`${basePath}/llms.txt`, async (context) => context.text(await text()));
}
