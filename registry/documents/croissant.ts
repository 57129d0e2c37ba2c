import * as z from 'zod';
import { hexOf } from '../base/digest.ts';
import { mediaTypeOf } from '../inspect/formats.ts';
import { licenseAddress } from '../packet/contract/licenses.ts';
import { resourceName } from './datapackage.ts';
import type { ListedFile, ListingDetail } from './listing-detail.ts';

export const croissantSchema = z
  .looseObject({
    '@type': z.literal('sc:Dataset'),
    name: z.string(),
    distribution: z.array(z.looseObject({ sha256: z.string() })),
  })
  .describe('MLCommons Croissant, version 1.0.');

const CONTEXT = {
  '@language': 'en',
  '@vocab': 'https://schema.org/',
  sc: 'https://schema.org/',
  cr: 'http://mlcommons.org/croissant/',
  dct: 'http://purl.org/dc/terms/',
  conformsTo: 'dct:conformsTo',
  dataType: { '@id': 'cr:dataType', '@type': '@vocab' },
  ...Object.fromEntries(
    ['citeAs', 'column', 'extract', 'field', 'fileObject', 'recordSet', 'source'].map((term) => [term, `cr:${term}`]),
  ),
};

const DATA_TYPES: Record<string, string> = {
  integer: 'sc:Integer',
  number: 'sc:Float',
  boolean: 'sc:Boolean',
  date: 'sc:Date',
  datetime: 'sc:Date',
};

/** Croissant cannot describe a dialect, so a loader would misread any CSV file but the plainest. */
function isLoadable(file: ListedFile): boolean {
  if (file.columns.length === 0) return false;
  return (
    file.file_format !== 'CSV' ||
    (file.header_line === 1 &&
      file.encoding === 'utf-8' &&
      file.delimiter === (/\.tsv$/i.test(file.original_filename) ? '\t' : ','))
  );
}

function recordSet(file: ListedFile): object {
  const id = `${resourceName(file)}-records`;
  return {
    '@type': 'cr:RecordSet',
    '@id': id,
    name: id,
    field: file.columns.map(({ name, type, description }, index) => ({
      '@type': 'cr:Field',
      '@id': `${id}/${index + 1}-${name.replace(/[^\w-]+/g, '_')}`,
      name,
      ...(description && { description }),
      dataType: DATA_TYPES[type] ?? 'sc:Text',
      source: { fileObject: { '@id': resourceName(file) }, extract: { column: name } },
    })),
  };
}

export function croissant(listing: ListingDetail): z.infer<typeof croissantSchema> {
  const publisher = listing.publication_metadata.publisher_name;
  return {
    '@context': CONTEXT,
    '@type': 'sc:Dataset',
    conformsTo: 'http://mlcommons.org/croissant/1.0',
    name: listing.id,
    alternateName: listing.dataset_name,
    description: listing.dataset_description,
    url: listing.page_url,
    version: listing.version,
    license: licenseAddress(listing.rights_block.license),
    keywords: listing.tags,
    datePublished: listing.released_at.slice(0, 10),
    citeAs: listing.provenance.citation,
    creator: { '@type': 'sc:Organization', name: listing.seller_org_name },
    ...(publisher && { publisher: { '@type': 'sc:Organization', name: publisher } }),
    isAccessibleForFree: listing.is_free,
    distribution: listing.files.map((file) => ({
      '@type': 'cr:FileObject',
      '@id': resourceName(file),
      name: file.original_filename,
      contentUrl: file.url ?? file.original_filename,
      contentSize: `${file.file_size_bytes} B`,
      encodingFormat:
        { PARQUET: 'application/x-parquet', JSONL: 'application/jsonlines' }[String(file.file_format)] ??
        mediaTypeOf(file.original_filename, file.file_format),
      sha256: hexOf(file.content_sha256),
    })),
    recordSet: listing.files.filter(isLoadable).map(recordSet),
  };
}
