import pMap from 'p-map';
import * as pagefind from 'pagefind';
import { messageOf, PacketryError } from '../../../registry/base/errors.ts';
import { shorten } from '../../../registry/base/phrases.ts';
import { readmeTokens, textOf } from '../../../registry/base/readme-tokens.ts';
import { CARD_FIELDS, FACETS } from '../../../registry/catalog/facets.ts';
import { listingSummary } from '../../../registry/catalog/listing-summary.ts';
import { activeListings, type PublicCatalog, type PublicListing } from '../../../registry/catalog/public-catalog.ts';

/** A visitor downloads each result's text, so a long README is searched only this far. */
const README_CHARACTERS = 20_000;
const MOST_COLUMNS = 500;
/** Pagefind's own interfaces, which the site does not use. */
const UNUSED = /^pagefind-(highlight|worker|.*ui)\.|^wasm\.unknown\./;

/** The record names the columns of the PRIMARY tables, so most listings need no profile read for this. */
async function columnNames({ current }: PublicListing, catalog: PublicCatalog): Promise<string[]> {
  const { public_manifest, contents } = current.record;
  const tables = [...contents.files.keys()].filter((index) => contents.files[index]?.profile);
  const others = tables.filter((index) => public_manifest.assets[index]?.asset_role !== 'PRIMARY');
  const primary = others.length < tables.length ? contents.packet_manifest.structure.fields : [];
  const names = new Set(primary.map(({ name }) => name));
  const readProfile = catalog.profilesOf(current);
  for (const index of others) {
    if (names.size >= MOST_COLUMNS) break;
    for (const { name } of (await readProfile(index)).columns) names.add(name);
  }
  return [...names].slice(0, MOST_COLUMNS);
}

async function recordOf(listing: PublicListing, catalog: PublicCatalog): Promise<pagefind.CustomRecord> {
  const summary = listingSummary(listing, catalog.siteUrl);
  const { public_manifest, contents } = listing.current.record;
  const { name, dataset_name, price_cents } = summary;
  const card = { ...summary, dataset_description: shorten(summary.dataset_description, 240) };
  const columns = await columnNames(listing, catalog);
  const parts = [
    summary.dataset_description,
    columns.length > 0 && `Columns: ${columns.join(', ')}.`,
    readmeTokens(contents.readme?.slice(0, README_CHARACTERS) ?? '')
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

async function indexFiles(catalog: PublicCatalog, onFed: () => void): Promise<pagefind.IndexFile[]> {
  const listings = activeListings(catalog);
  if (listings.length === 0) return [];
  try {
    const { index } = succeeded(await pagefind.createIndex({ forceLanguage: 'en' }));
    if (!index) throw new Error('It made no index.');
    await pMap(listings, async (listing) => succeeded(await index.addCustomRecord(await recordOf(listing, catalog))), {
      concurrency: 256,
    });
    const answer = index.getFiles();
    onFed();
    return succeeded(await answer).files.filter(({ path }) => !UNUSED.test(path));
  } catch (error) {
    if (error instanceof PacketryError) throw error;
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
export function startPagefindIndex(catalog: PublicCatalog): Promise<{ files: Promise<pagefind.IndexFile[]> }> {
  return new Promise((resolve, reject) => {
    const goOn = (): void => resolve({ files });
    const files = indexFiles(catalog, goOn);
    files.then(goOn, reject);
  });
}
