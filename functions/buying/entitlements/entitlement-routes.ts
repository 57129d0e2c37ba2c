import { and, eq, isNotNull } from 'drizzle-orm';
import pMap from 'p-map';
import * as z from 'zod';
import { paginationSchema } from '../../../registry/base/envelope.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { listSome } from '../../../registry/base/phrases.ts';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import type { RecordedRelease } from '../../../registry/catalog/listing.ts';
import { manifestJws } from '../../../registry/documents/release-detail.ts';
import { bundleSchema, entitlementSchema } from '../../../registry/formats/api/buyer-views.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { archiveFiles } from '../../../registry/ledger/release-files.ts';
import { PAGING } from '../../../registry/search/query.ts';
import { REQUESTS_AT_ONCE } from '../../../registry/store/object-store.ts';
import { accountRoute } from '../../identity/callers/account-route.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import { LINK_SECONDS } from '../../listings/send-asset.ts';
import { NO_INPUT, typedText } from '../../platform/http/input.ts';
import { offsetOf, pagingFields, readPage } from '../../platform/http/paging.ts';
import { purchasePage, purchasePageFields } from '../purchases/purchase-pages.ts';
import { type Purchase, purchases } from '../schema/purchases.ts';
import { coveredReleases, defaultRelease } from './coverage.ts';
import { type DeliveryDeps, deliver } from './deliver.ts';
import { entitledPurchase, entitlementView } from './entitlement.ts';

const BUY = { nextActions: [{ method: 'POST', url: '/v1/purchases', description: 'Get the listing.' }] };

async function chooseRelease(
  catalog: Catalog,
  purchase: Purchase,
  buyer: Organization,
  version: string | undefined,
): Promise<RecordedRelease> {
  if (purchase.status !== 'COMPLETED') {
    throw new PacketryError(
      'ENTITLEMENT_REQUIRED',
      `This entitlement ended, as its purchase was ${purchase.status.toLowerCase()}.`,
      purchase.disputeOpen ? 'It returns if the dispute is dropped or fails.' : 'Buy the listing again.',
      BUY,
    );
  }
  const listing = await catalog.listing(purchase.packet);
  const covered = await coveredReleases(catalog, purchase, listing, buyer);
  const wanted =
    version === undefined
      ? defaultRelease(listing, covered)
      : listing?.releases.find(({ last }) => last.version === version);
  if (wanted && covered.includes(wanted)) return { ...wanted, record: await catalog.record(wanted) };

  if (covered.length === 0 && !wanted)
    throw new PacketryError(
      'TAKEN_DOWN',
      `${purchase.packet} was taken down, and is delivered to nobody.`,
      "/v1/log has the reason. Ask the registry's operator about a refund.",
    );
  const offer =
    covered.length > 0 ? `This entitlement covers ${listSome(covered.map(({ last }) => last.version).reverse())}.` : '';
  if (!wanted) throw new PacketryError('NOT_FOUND', 'That version was never released, or was taken down.', offer);
  if (wanted.last.price_cents > 0 && listing?.offer.price_cents) {
    throw new PacketryError(
      'PAYMENT_REQUIRED',
      `Version ${version} is not free, and this entitlement was.`,
      `Buy the listing, which covers every version. ${offer}`.trim(),
      BUY,
    );
  }
  throw new PacketryError(
    'ENTITLEMENT_REQUIRED',
    `Version ${version} was offered on other terms than this entitlement.`,
    offer || 'Get the listing again.',
    BUY,
  );
}

const list = accountRoute({
  method: 'get',
  path: '/v1/entitlements',
  operationId: 'listEntitlements',
  summary: 'What the organization may download, newest first.',
  access: { needs: 'read' },
  input: z.strictObject(purchasePageFields),
  data: z.object({ entitlements: z.array(entitlementSchema), pagination: paginationSchema }),
  async handle({ caller: { org }, input }, deps: DeliveryDeps) {
    const catalog = await deps.catalog();
    const { rows, pagination } = await purchasePage(
      deps.db,
      and(eq(purchases.orgId, org.id), isNotNull(purchases.entitlementId)),
      input,
    );
    return {
      entitlements: await pMap(rows, ({ purchase }) => entitlementView(deps, catalog, purchase, org), {
        concurrency: 4,
      }),
      pagination,
    };
  },
});

const show = accountRoute({
  method: 'get',
  path: '/v1/entitlements/{id}',
  operationId: 'getEntitlement',
  summary: 'One entitlement, with its access policy.',
  access: { needs: 'read' },
  input: NO_INPUT,
  data: entitlementSchema,
  handle: async ({ caller: { org }, id }, deps: DeliveryDeps) =>
    entitlementView(deps, await deps.catalog(), await entitledPurchase(deps.db, org.id, id), org),
});

const bundle = accountRoute({
  method: 'get',
  path: '/v1/entitlements/{id}/packet-bundle',
  operationId: 'getPacketBundle',
  summary: `A link to each file, which lasts ${LINK_SECONDS} seconds. ${PAGING.max_limit} to a page.`,
  access: { needs: 'download' },
  input: z.strictObject({ version: typedText(200).optional(), ...pagingFields }),
  data: bundleSchema,
  failures: ['PAYMENT_REQUIRED', 'ENTITLEMENT_REQUIRED', 'TAKEN_DOWN', 'RATE_LIMITED'],
  async handle({ caller: { org }, id, input }, deps: DeliveryDeps) {
    const page = readPage(input, PAGING.max_limit);
    const purchase = await entitledPurchase(deps.db, org.id, id);
    const catalog = await deps.catalog();
    const release = await chooseRelease(catalog, purchase, org, input.version);
    const { link, expiresAt } = await deliver(deps, purchase, page.page);
    const { version, manifest_sha256, asset_count, assets } = release.record.public_manifest;
    const linked = await pMap(assets.slice(offsetOf(page), offsetOf(page) + page.limit), link, {
      concurrency: REQUESTS_AT_ONCE,
    });
    const archives = await pMap(
      archiveFiles(release.record),
      async ([kind, file]) => [kind, await link(file)] as const,
    );
    return {
      entitlement_id: id,
      listing_id: listingId(purchase.packet),
      version,
      manifest_sha256,
      manifest_jws: manifestJws(release),
      asset_count,
      assets: linked,
      archives: Object.fromEntries(archives),
      expires_at: expiresAt.toISOString(),
      pagination: { ...page, total: asset_count },
    };
  },
});

/** The routes that list entitlements and give links to their files. */
export const ENTITLEMENT_ROUTES = [list, show, bundle];
