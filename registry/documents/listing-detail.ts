import * as z from 'zod';
import type { Catalog, Listing } from '../catalog/catalog.ts';
import { listingSummary, listingSummarySchema, listingTerms } from '../catalog/listing-summary.ts';
import { downloadUrl } from '../catalog/open-files.ts';
import { commercialTermsSchema } from '../formats/commercial-terms.ts';
import { isOpen } from '../formats/pricing.ts';
import { receiptSchema } from '../formats/stored/entry.ts';
import { contentsSchema, fileFactsSchema, inventoryItemSchema, offerSchema } from '../formats/stored/record.ts';
import { installFields } from '../formats/written/install.ts';
import { sourceSchema } from '../formats/written/provenance.ts';
import { rightsBlockSchema, rightsPassportSchema } from '../formats/written/rights.ts';
import { marketplaceOffer, marketplaceOfferSchema } from './claude-marketplace.ts';
import { freeAccess, freeAccessSchema } from './release-detail.ts';

const fileSchema = inventoryItemSchema.extend({
  ...fileFactsSchema.shape,
  url: z.url().nullable().describe('Null unless anyone may download the file.'),
});
export type ListedFile = z.infer<typeof fileSchema>;

export const listingDetailSchema = listingSummarySchema.extend({
  ...offerSchema.omit({ title: true, description: true, access_mode: true }).shape,
  ...contentsSchema.omit({ row_count: true, files: true }).shape,
  ...installFields,
  seller_website: z.url().nullable(),
  rights_block: rightsBlockSchema,
  rights_passport: rightsPassportSchema,
  dataset: z.object({ row_count: z.int().nullable() }),
  commercial_terms: commercialTermsSchema,
  provenance: z.object({
    sources: z.array(sourceSchema),
    fetched_at: z.string().nullable().describe('The latest day on which a source was retrieved.'),
    citation: z.string().describe('How to cite this release.'),
  }),
  files: z.array(fileSchema),
  public_free_access: freeAccessSchema,
  claude_code: marketplaceOfferSchema,
  review: receiptSchema,
  links: z.object({
    manifest: z.url(),
    manifest_jws: z.url(),
    releases: z.url(),
    datapackage: z.url(),
    croissant: z.url(),
  }),
});
export type ListingDetail = z.infer<typeof listingDetailSchema>;

export function listingDetail(listing: Listing, catalog: Catalog): ListingDetail {
  const { siteUrl, settings } = catalog;
  const { current, seller, offer } = listing;
  const { title, description: _description, access_mode, ...offered } = offer;
  const { row_count, files, ...contents } = current.record.contents;
  const { rights_block, rights_passport, assets, targets, install_map, entrypoint, requires, mcp } =
    current.record.public_manifest;
  const { id, ...summary } = listingSummary(listing, siteUrl);
  const { sources } = contents.packet_manifest;
  const isOnOffer = offer.status !== 'WITHDRAWN' && isOpen(offer);
  const at = (file: string): string => `${siteUrl}/v1/listings/${id}/${file}`;
  return {
    // If this began with the spread, V8 would take eight times as long over it.
    id,
    ...summary,
    ...offered,
    ...{ targets, install_map, entrypoint, requires, mcp },
    seller_website: seller.website ?? null,
    rights_block,
    rights_passport: { access_mode, ...rights_passport },
    dataset: { row_count },
    commercial_terms: listingTerms(listing, catalog),
    provenance: {
      sources,
      fetched_at:
        sources
          .flatMap(({ retrieved_at }) => retrieved_at ?? [])
          .sort()
          .at(-1) ?? null,
      citation: `${seller.display_name} (${summary.released_at.slice(0, 4)}). ${title}, version ${summary.version}. ${settings.title}. ${summary.page_url}`,
    },
    public_free_access: isOnOffer ? freeAccess(current, siteUrl) : null,
    claude_code: marketplaceOffer(listing, catalog),
    review: current.last.receipt,
    links: {
      manifest: at('manifest.json'),
      manifest_jws: at('manifest.jws'),
      releases: at('releases.json'),
      datapackage: at('datapackage.json'),
      croissant: at('croissant.json'),
    },
    ...contents,
    files: assets.flatMap((asset, index) => {
      const facts = files[index];
      return facts ? [{ ...asset, url: isOnOffer || facts.public ? downloadUrl(siteUrl, asset) : null, ...facts }] : [];
    }),
  };
}
