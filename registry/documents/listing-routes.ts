import * as z from 'zod';
import { canonicalJson } from '../base/digest.ts';
import { paginationSchema } from '../base/envelope.ts';
import type { Catalog, Listing } from '../catalog/catalog.ts';
import { publicManifestSchema } from '../formats/stored/record.ts';
import { marketplaceOffer } from './claude-marketplace.ts';
import { croissant, croissantSchema } from './croissant.ts';
import { datapackage, datapackageSchema } from './datapackage.ts';
import { listingDetail, listingDetailSchema } from './listing-detail.ts';
import {
  manifestJws,
  releaseDetail,
  releaseDetailSchema,
  releaseSummary,
  releaseSummarySchema,
} from './release-detail.ts';
import { bareRoute, envelopeRoute, type Pages, type StaticRoute, textRoute } from './static-route.ts';

function eachListing<Value>(value: (listing: Listing, catalog: Catalog) => Value): Pages<Value> {
  return function* (catalog, listings) {
    for (const listing of listings) yield [{ id: listing.id }, value(listing, catalog)];
  };
}

/** All that a listing's documents are made from, besides the settings. A build keeps them while this stays the same. */
export function listingInputs(listing: Listing, catalog: Catalog): unknown[] {
  const { releases, seller, offer } = listing;
  // An entry names its record by hash.
  return [releases.map(({ record, ...entries }) => entries), seller, offer, marketplaceOffer(listing, catalog)];
}

export const LISTING_ROUTES: readonly StaticRoute[] = [
  envelopeRoute(
    {
      path: '/v1/listings/{id}',
      operationId: 'getListing',
      summary: 'One listing: rights, price, columns, preview, evidence and, if it is open, downloads.',
    },
    listingDetailSchema,
    eachListing(listingDetail),
  ),
  textRoute(
    {
      path: '/v1/listings/{id}/manifest',
      operationId: 'getManifest',
      summary: "The current version's files and rights, as canonical JSON without the envelope.",
    },
    'application/json',
    eachListing(({ current }) => canonicalJson(current.record.public_manifest)),
    publicManifestSchema,
  ),
  textRoute(
    {
      path: '/v1/listings/{id}/manifest.jws',
      operationId: 'getManifestSignature',
      summary: "A compact JWS whose payload is the manifest's bytes.",
    },
    'application/jose',
    eachListing(({ current }) => manifestJws(current)),
  ),
  envelopeRoute(
    { path: '/v1/listings/{id}/releases', operationId: 'listReleases', summary: 'Every version, highest first.' },
    z.object({ releases: z.array(releaseSummarySchema), pagination: paginationSchema }),
    eachListing((listing, { siteUrl }) => ({
      releases: listing.releases.map((release) => releaseSummary(listing, release, siteUrl)).reverse(),
      pagination: { page: 1, limit: listing.releases.length, total: listing.releases.length },
    })),
  ),
  envelopeRoute(
    {
      path: '/v1/listings/{id}/releases/{version}',
      operationId: 'getRelease',
      summary: "One version's files, signature and, if it is open, downloads.",
    },
    releaseDetailSchema,
    function* ({ siteUrl }, listings) {
      for (const listing of listings) {
        for (const release of listing.releases)
          yield [{ id: listing.id, version: release.last.version }, releaseDetail(listing, release, siteUrl)];
      }
    },
  ),
  bareRoute(
    {
      path: '/v1/listings/{id}/datapackage',
      operationId: 'getDataPackage',
      summary: 'The packet as a Frictionless Data Package.',
    },
    datapackageSchema,
    eachListing((listing, catalog) => datapackage(listingDetail(listing, catalog))),
  ),
  bareRoute(
    { path: '/v1/listings/{id}/croissant', operationId: 'getCroissant', summary: 'The packet as MLCommons Croissant.' },
    croissantSchema,
    eachListing((listing, catalog) => croissant(listingDetail(listing, catalog))),
  ),
];
