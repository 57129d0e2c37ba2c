import type { RouteConfig } from '@hono/zod-openapi';
import { and, eq } from 'drizzle-orm';
import type { Context } from 'hono';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { Listing, Release } from '../../../registry/catalog/listing.ts';
import { ENTITLED_NPM_PATH, packument, packumentSchema } from '../../../registry/documents/claude-marketplace.ts';
import { archiveFiles } from '../../../registry/ledger/release-files.ts';
import { pluginName } from '../../../registry/packet/extensions/claude-names.ts';
import { admittedCaller } from '../../identity/callers/account-route.ts';
import type { SessionDeps } from '../../identity/callers/authenticate.ts';
import { notFound, statusOf } from '../../platform/http/failures.ts';
import { type FunctionRoute, jsonResponse } from '../../platform/http/function-route.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';
import { coveredReleases, recordedReleases } from './coverage.ts';
import { type DeliveryDeps, deliver } from './deliver.ts';

interface Owned {
  deps: DeliveryDeps;
  listing: Listing;
  /** Each release that the caller may have, with the purchase that covers it. */
  covered: Map<Release, Purchase>;
}

/** npm shows its user `error` and nothing else, so these routes answer in its form and not in our envelope. */
const refusal = (description: string): RouteConfig['responses'][string] =>
  jsonResponse(description, z.object({ error: z.string(), code: z.string() }));

function notOwned({ id, name }: Listing, siteUrl: string): PacketryError {
  return new PacketryError(
    'ENTITLEMENT_REQUIRED',
    `Your organization does not have this version of ${name}.`,
    `Get it at ${siteUrl}/catalog/${id}/`,
  );
}

async function ownedBy(
  deps: DeliveryDeps & SessionDeps,
  listing: Listing | undefined,
  context: Context,
): Promise<Owned> {
  const caller = await admittedCaller(deps, context, { needs: 'download' });
  if (!listing) throw notFound();
  const completed = await deps.db
    .select()
    .from(purchases)
    .where(
      and(eq(purchases.orgId, caller.org.id), eq(purchases.packet, listing.name), eq(purchases.status, 'COMPLETED')),
    );
  const catalog = await deps.catalog();
  const covered: Owned['covered'] = new Map();
  for (const purchase of completed) {
    for (const release of await coveredReleases(catalog, purchase, listing, caller.org)) covered.set(release, purchase);
  }
  return { deps, listing, covered };
}

function npmRoute(
  spec: Pick<RouteConfig, 'path' | 'operationId' | 'summary' | 'request' | 'responses'>,
  answer: (owned: Owned, context: Context) => Promise<Response>,
): FunctionRoute<DeliveryDeps & SessionDeps> {
  const responses = {
    ...spec.responses,
    401: refusal('There is no token that works.'),
    403: refusal('The organization is not entitled to it.'),
    404: refusal('There is no such plugin or version.'),
    429: refusal('It was asked for too often.'),
  };
  return {
    spec: { ...spec, method: 'get', responses, security: [{ login: [] }, { token: ['download'] }] },
    handler(host) {
      return async (context) => {
        context.header('Cache-Control', 'no-store');
        try {
          const listing = await (await host.catalog()).listingOfPlugin(context.req.param('plugin') ?? '');
          return await answer(await ownedBy(await host.deps(), listing, context), context);
        } catch (error) {
          const status = statusOf(error);
          if (!(error instanceof PacketryError) || !status) throw error;
          if (status === 401) context.header('WWW-Authenticate', 'Bearer');
          return context.json({ error: `${error.message} ${error.fix}`, code: error.code }, status);
        }
      };
    },
  };
}

const plugin = z.string().describe("Its name in Claude Code's marketplace.");

const versions = npmRoute(
  {
    path: `${ENTITLED_NPM_PATH}/{plugin}`,
    operationId: 'getEntitledPackument',
    summary: 'The versions of a plugin that the organization has, as an npm registry lists them.',
    request: { params: z.object({ plugin }) },
    responses: { 200: jsonResponse('The packument.', packumentSchema) },
  },
  async ({ deps, listing, covered }, context) => {
    const catalog = await deps.catalog();
    const { siteUrl } = catalog;
    // The marketplace names the current version. Without it npm would only say that nothing matches.
    if (!covered.has(listing.current)) throw notOwned(listing, siteUrl);
    const base = `${siteUrl}${ENTITLED_NPM_PATH}/${pluginName(listing.name)}/-`;
    const releases = await recordedReleases(catalog, covered.keys());
    return context.json(packument(listing, releases, ({ last }) => `${base}/${last.version}.tgz`));
  },
);

const tarball = npmRoute(
  {
    path: `${ENTITLED_NPM_PATH}/{plugin}/-/{tarball}`,
    operationId: 'downloadEntitledTarball',
    summary: "One version's tarball.",
    request: { params: z.object({ plugin, tarball: z.string().describe('The version, and .tgz.') }) },
    responses: { 302: { description: 'To a signed link.' } },
  },
  async ({ deps, listing, covered }, context) => {
    const release = listing.releases.find(({ last }) => `${last.version}.tgz` === context.req.param('tarball'));
    const record = release && (await (await deps.catalog()).record(release));
    const file = record && new Map(archiveFiles(record)).get('claude_code');
    if (!release || !file) throw notFound();
    const purchase = covered.get(release);
    if (!purchase) throw notOwned(listing, (await deps.catalog()).siteUrl);
    const { link } = await deliver(deps, purchase);
    return context.redirect((await link(file)).url);
  },
);

/** The routes through which Claude Code installs a plugin that was bought. */
export const NPM_ROUTES = [versions, tarball];
