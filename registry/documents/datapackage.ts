import { posix } from 'node:path';
import * as z from 'zod';
import { slugOf } from '../formats/fields.ts';
import { mediaTypeOf } from '../inspect/formats.ts';
import type { ListedFile, ListingDetail } from './listing-detail.ts';

export const datapackageSchema = z
  .looseObject({
    name: z.string(),
    version: z.string(),
    resources: z.array(z.looseObject({ name: z.string(), path: z.string() })),
  })
  .describe('A Frictionless Data Package, version 1.');

/** A name made of what both export formats allow. The position keeps two such names apart. */
export function resourceName({ ordering, original_filename }: ListedFile): string {
  return `${ordering}-${slugOf(original_filename) ?? 'file'}`;
}

function resource(file: ListedFile): z.infer<typeof datapackageSchema>['resources'][number] {
  const { delimiter, header_line: headerLine, columns } = file;
  // A reader would take ISO 8601 and a decimal point as given, which only text is sure to satisfy.
  const fields = columns.map(({ name, type, description, declared }) => ({
    name,
    type: type === 'number' && delimiter !== null && delimiter !== ',' ? 'any' : type,
    ...(type === 'datetime' && !declared?.type && { format: 'any' }),
    ...(description && description !== declared?.title && { description }),
    ...declared,
  }));
  return {
    name: resourceName(file),
    title: file.original_filename,
    path: file.url ?? file.original_filename,
    format: posix.extname(file.original_filename).slice(1).toLowerCase() || 'txt',
    mediatype: mediaTypeOf(file.original_filename, file.file_format),
    bytes: file.file_size_bytes,
    hash: file.content_sha256,
    ...(file.encoding && { encoding: file.encoding }),
    ...(delimiter && {
      dialect: {
        delimiter,
        doubleQuote: true,
        header: headerLine !== 0,
        ...(headerLine && headerLine > 1 ? { headerRows: [headerLine] } : {}),
      },
    }),
    ...(fields.length > 0 && { schema: { fields } }),
  };
}

/** A file that must be bought keeps its path inside the packet, so the descriptor works beside a download. */
export function datapackage(listing: ListingDetail): z.infer<typeof datapackageSchema> {
  const { identifier, url, family } = listing.rights_block.license;
  const publisher = listing.publication_metadata.publisher_name;
  return {
    profile: 'data-package',
    name: listing.id,
    id: listing.page_url,
    title: listing.dataset_name,
    description: listing.dataset_description,
    version: listing.version,
    created: listing.released_at,
    homepage: listing.page_url,
    ...(listing.tags.length > 0 && { keywords: listing.tags }),
    licenses: [{ name: identifier && /^[\w.-]+$/.test(identifier) ? identifier : family, ...(url && { path: url }) }],
    sources: listing.provenance.sources.map(({ citation, url: path, hash }) => ({
      title: citation ?? path ?? hash,
      ...(path && { path }),
    })),
    contributors: [
      { title: listing.seller_org_name, role: 'wrangler' },
      ...(publisher ? [{ title: publisher, role: 'publisher' }] : []),
    ],
    resources: listing.files.map(resource),
  };
}
