import pMap from 'p-map';
import * as pagefind from 'pagefind';
import { messageOf, PacketryError } from '../../../registry/base/errors.ts';
import { shorten } from '../../../registry/base/phrases.ts';
import { readmeTokens, textOf } from '../../../registry/base/readme-tokens.ts';
import { activeListings, type Catalog, type Listing } from '../../../registry/catalog/catalog.ts';
import { CARD_FIELDS, FACETS } from '../../../registry/catalog/facets.ts';
import { listingSummary } from '../../../registry/catalog/listing-summary.ts';

/** A visitor downloads each result's text, so a long README is searched only this far. */
const README_CHARACTERS = 20_000;
const MOST_COLUMNS = 500;
/** Pagefind's own interfaces, which the site does not use. */
const UNUSED = /^pagefind-(highlight|worker|.*ui)\.|^wasm\.unknown\./;

function recordOf(listing: Listing, siteUrl: string): pagefind.CustomRecord {
  const summary = listingSummary(listing, siteUrl);
  const {
    public_manifest,
    contents: { readme, files },
  } = listing.current.record;
  const { name, dataset_name, price_cents } = summary;
  const card = { ...summary, dataset_description: shorten(summary.dataset_description, 240) };
  const columns = [...new Set(files.flatMap(({ columns }) => columns.map((column) => column.name)))].slice(
    0,
    MOST_COLUMNS,
  );
  const parts = [
    summary.dataset_description,
    columns.length > 0 && `Columns: ${columns.join(', ')}.`,
    readmeTokens(readme?.slice(0, README_CHARACTERS) ?? '')
      .map(textOf)
      .join(' '),
  ];
  return {
    // Metadata is searched, so there the card would be found by "2026". The address is only stored.
    url: encodeURIComponent(JSON.stringify(card, [...CARD_FIELDS])),
    content: parts.filter(Boolean).join(' '),
    language: 'en',
    meta: {
      title: dataset_name,
      name: name.replace('/', ' '),
      tags: summary.tags.join(' '),
      seller: summary.seller_org_name,
      publisher: listing.offer.publication_metadata.publisher_name ?? '',
      licence: public_manifest.rights_block.license.identifier ?? '',
    },
    filters: Object.fromEntries(Object.entries(FACETS).map(([facet, valuesOf]) => [facet, valuesOf(summary)])),
    sort: { released: String(listing.current.first.sequence), price: String(price_cents) },
  };
}

function succeeded<Answer extends { errors: string[] }>(answer: Answer): Answer {
  if (answer.errors.length > 0) throw new Error(answer.errors.join(' '));
  return answer;
}

async function indexFiles(catalog: Catalog, onFed: () => void): Promise<pagefind.IndexFile[]> {
  const listings = activeListings(catalog);
  if (listings.length === 0) return [];
  try {
    const { index } = succeeded(await pagefind.createIndex({ forceLanguage: 'en' }));
    if (!index) throw new Error('It made no index.');
    await pMap(
      listings,
      async (listing) => succeeded(await index.addCustomRecord(recordOf(listing, catalog.siteUrl))),
      { concurrency: 256 },
    );
    const answer = index.getFiles();
    onFed();
    return succeeded(await answer).files.filter(({ path }) => !UNUSED.test(path));
  } catch (error) {
    throw new PacketryError(
      'BUILD_FAILED',
      `Pagefind could not index the catalog: ${messageOf(error)}`,
      'Install Packetry again, with its optional dependencies.',
      { cause: error },
    );
  } finally {
    await pagefind.close();
  }
}

/**
 * Begins the index that the catalog page searches. Like the pages, it holds only what the public JSON does.
 * It is the longest step of a later build, so this waits until Pagefind has every listing and can go on alone.
 */
export function startPagefindIndex(catalog: Catalog): Promise<{ files: Promise<pagefind.IndexFile[]> }> {
  return new Promise((resolve, reject) => {
    const goOn = (): void => resolve({ files });
    const files = indexFiles(catalog, goOn);
    files.then(goOn, reject);
  });
}
