import * as z from 'zod';
import { canonicalJson } from '../base/digest.ts';
import { paginationSchema } from '../base/envelope.ts';
import { LIMITS } from '../base/limits.ts';
import type { PublicCatalog, PublicListing, PublicRelease } from '../catalog/public-catalog.ts';
import { publicManifestSchema } from '../formats/stored/record.ts';
import { marketplaceOffer } from './claude-marketplace.ts';
import { croissant, croissantSchema } from './croissant.ts';
import { datapackage, datapackageSchema } from './datapackage.ts';
import type { ListedFile, ListingDetail } from './listing-detail.ts';
import { listedFileSchema, listingDetail, listingDetailSchema, withProfile } from './listing-detail.ts';
import type { ReleaseSummary } from './release-detail.ts';
import {
  manifestJws,
  releaseDetail,
  releaseDetailSchema,
  releaseSummary,
  releaseSummarySchema,
} from './release-detail.ts';
import type { Page } from './static-route.ts';
import { bareRoute, envelopeRoute, type Pages, type StaticRoute, textRoute } from './static-route.ts';

/** What a listing's documents are written from. Its profiles are read for it, and let go afterwards. */
interface ShownListing {
  listing: PublicListing;
  catalog: PublicCatalog;
  detail: ListingDetail;
  /** The same for the export formats, which cannot link to a table's columns. */
  exported: ListingDetail;
  /** Lowest first. */
  versions: { release: PublicRelease; summary: ReleaseSummary }[];
}

export async function showListing(listing: PublicListing, catalog: PublicCatalog): Promise<ShownListing> {
  const versions: ShownListing['versions'] = [];
  for (const release of listing.releases)
    versions.push({ release, summary: await releaseSummary(listing, release, catalog) });
  const detail = await listingDetail(listing, catalog);
  return { listing, catalog, detail, exported: await withLinkedColumns(detail, listing, catalog), versions };
}

/** Adds the columns of the linked tables, without their previews, until they fill as much room again as a listing has. */
async function withLinkedColumns(
  detail: ListingDetail,
  listing: PublicListing,
  catalog: PublicCatalog,
): Promise<ListingDetail> {
  if (!detail.files.some((file) => file.profile_url)) return detail;
  const readProfile = catalog.profilesOf(listing.current);
  const files = [...detail.files];
  let room: number = LIMITS.max_listing_profile_bytes;
  for (const [index, file] of files.entries()) {
    if (!file.profile_url) continue;
    const { columns } = await readProfile(index);
    room -= Buffer.byteLength(JSON.stringify(columns));
    if (room < 0) break;
    files[index] = withProfile(file, { columns, preview: [] });
  }
  return { ...detail, files };
}

/** For a route that has one document for each listing. */
function one<Value>(value: (shown: ShownListing) => Value): Pages<Value, ShownListing> {
  return (shown) => [[{ id: shown.listing.id }, value(shown)]];
}

async function* linkedFiles({ listing, catalog, detail }: ShownListing): AsyncIterable<Page<ListedFile>> {
  const readProfile = catalog.profilesOf(listing.current);
  for (const [index, file] of detail.files.entries()) {
    if (file.profile_url)
      yield [{ id: listing.id, ordering: file.ordering }, withProfile(file, await readProfile(index))];
  }
}

/** All that a listing's documents are made from, besides the settings. A build keeps them while this stays the same. */
export function listingInputs(listing: PublicListing, catalog: PublicCatalog): unknown[] {
  const { releases, seller, offer } = listing;
  // An entry names its record by hash.
  return [releases.map(({ record, ...entries }) => entries), seller, offer, marketplaceOffer(listing, catalog)];
}

export const LISTING_ROUTES: readonly StaticRoute<ShownListing>[] = [
  envelopeRoute(
    {
      path: '/v1/listings/{id}',
      operationId: 'getListing',
      summary: 'One listing: rights, price, columns, preview, evidence and, if it is open, downloads.',
    },
    listingDetailSchema,
    one(({ detail }) => detail),
  ),
  envelopeRoute(
    {
      path: '/v1/listings/{id}/files/{ordering}',
      operationId: 'getListedFile',
      summary: 'The columns and preview of a table that its listing has no room for. Follow profile_url.',
    },
    listedFileSchema,
    linkedFiles,
  ),
  textRoute(
    {
      path: '/v1/listings/{id}/manifest',
      operationId: 'getManifest',
      summary: "The current version's files and rights, as canonical JSON without the envelope.",
    },
    'application/json',
    one(({ listing }) => canonicalJson(listing.current.record.public_manifest)),
    publicManifestSchema,
  ),
  textRoute(
    {
      path: '/v1/listings/{id}/manifest.jws',
      operationId: 'getManifestSignature',
      summary: "A compact JWS whose payload is the manifest's bytes.",
    },
    'application/jose',
    one(({ listing }) => manifestJws(listing.current)),
  ),
  envelopeRoute(
    { path: '/v1/listings/{id}/releases', operationId: 'listReleases', summary: 'Every version, highest first.' },
    z.object({ releases: z.array(releaseSummarySchema), pagination: paginationSchema }),
    one(({ versions }) => ({
      releases: versions.map(({ summary }) => summary).reverse(),
      pagination: { page: 1, limit: versions.length, total: versions.length },
    })),
  ),
  envelopeRoute(
    {
      path: '/v1/listings/{id}/releases/{version}',
      operationId: 'getRelease',
      summary: "One version's files, signature and, if it is open, downloads.",
    },
    releaseDetailSchema,
    ({ listing, catalog, versions }: ShownListing) =>
      versions.map(({ release, summary }) => [
        { id: listing.id, version: summary.version },
        releaseDetail(release, summary, catalog.siteUrl),
      ]),
  ),
  bareRoute(
    {
      path: '/v1/listings/{id}/datapackage',
      operationId: 'getDataPackage',
      summary: 'The packet as a Frictionless Data Package.',
    },
    datapackageSchema,
    one(({ exported }) => datapackage(exported)),
  ),
  bareRoute(
    { path: '/v1/listings/{id}/croissant', operationId: 'getCroissant', summary: 'The packet as MLCommons Croissant.' },
    croissantSchema,
    one(({ exported }) => croissant(exported)),
  ),
];
