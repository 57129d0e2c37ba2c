import * as z from 'zod';
import { hexOf } from '../base/digest.ts';
import { MIB } from '../base/limits.ts';
import { formatPrice, shorten, singleLine } from '../base/phrases.ts';
import type { Listing, RecordedRelease } from '../catalog/listing.ts';
import { listingTerms } from '../catalog/listing-summary.ts';
import { findListing, oldestFirst, type PublicCatalog, type PublicListing } from '../catalog/public-catalog.ts';
import { isOpen } from '../formats/pricing.ts';
import { marketplaceName, pluginName } from '../packet/extensions/claude-names.ts';

/** Claude Code refuses a file of over 5 MiB. */
const PART_BYTES = 5 * MIB - 64 * 1024;
/** An entry counts as at least this, so that a new title moves no other plugin into another marketplace. */
const ENTRY_BYTES = 2048;

export const OPEN_NPM_PATH = '/npm';
export const ENTITLED_NPM_PATH = '/v1/npm';

const entrySchema = z.object({
  name: z.string(),
  version: z.string(),
  description: z.string(),
  author: z.object({ name: z.string() }),
  homepage: z.url(),
  category: z.string().optional(),
  source: z.object({ source: z.literal('npm'), package: z.string(), version: z.string(), registry: z.url() }),
  metadata: z.object({ listing_id: z.string(), price_cents: z.int(), manifest_sha256: z.string() }),
});

export const marketplaceSchema = z.object({
  name: z.string(),
  owner: z.object({ name: z.string() }),
  metadata: z.object({ description: z.string() }),
  plugins: z.array(entrySchema),
});

export const packumentSchema = z.object({
  name: z.string(),
  'dist-tags': z.object({ latest: z.string().optional() }),
  versions: z.record(
    z.string(),
    z.object({ name: z.string(), version: z.string(), dist: z.object({ tarball: z.url(), integrity: z.string() }) }),
  ),
});

export const marketplaceOfferSchema = z
  .object({ marketplace_url: z.url(), plugin: z.string().describe('name@marketplace') })
  .nullable()
  .describe("Null unless Claude Code's marketplace offers it.");

function entryOf(listing: PublicListing, catalog: PublicCatalog): z.infer<typeof entrySchema> {
  const { offer, current, id } = listing;
  const { version, manifest_sha256 } = current.record.public_manifest;
  const name = pluginName(listing.name);
  const price =
    offer.price_cents > 0
      ? `${formatPrice(listingTerms(listing, catalog).buyer_total_cents)}, bought on its page.`
      : 'Needs an account.';
  return {
    name,
    version,
    description: shorten(singleLine(isOpen(offer) ? offer.description : `${price} ${offer.description}`), 300),
    author: { name: singleLine(listing.seller.display_name) },
    homepage: `${catalog.siteUrl}/catalog/${id}/`,
    ...(offer.category && { category: singleLine(offer.category) }),
    source: {
      source: 'npm',
      package: name,
      version,
      registry: catalog.siteUrl + (isOpen(offer) ? OPEN_NPM_PATH : ENTITLED_NPM_PATH),
    },
    metadata: { listing_id: id, price_cents: offer.price_cents, manifest_sha256 },
  };
}

function isInstallable(listing: PublicListing | undefined): listing is PublicListing {
  return listing?.current.record.archives.claude_code !== undefined && listing.offer.status !== 'WITHDRAWN';
}

/** Claude Code looks for a dependency in the marketplace of the plugin that needs it. */
function withDependencies(listing: PublicListing, catalog: PublicCatalog): Set<PublicListing> {
  const all = new Set([listing]);
  for (const { current } of all) {
    for (const { name } of current.record.contents.extension?.dependencies ?? []) {
      const dependency = findListing(catalog, name);
      if (isInstallable(dependency)) all.add(dependency);
    }
  }
  return all;
}

interface Division {
  parts: Map<PublicListing, z.infer<typeof entrySchema>>[];
  /** Counted from 1. */
  partOf: Map<PublicListing, number>;
}

const divisions = new WeakMap<PublicCatalog, Division>();

/** Oldest first, and one that is no longer listed keeps its room, so that a plugin stays in the marketplace where people added it. */
function divide(catalog: PublicCatalog): Division {
  const known = divisions.get(catalog);
  if (known) return known;
  let part: Division['parts'][number] = new Map();
  let used = 0;
  const division: Division = { parts: [part], partOf: new Map() };
  for (const listing of oldestFirst(catalog).filter(({ releases }) =>
    releases.some(({ record }) => record.archives.claude_code),
  )) {
    const entries = [...withDependencies(listing, catalog)].map((one) => [one, entryOf(one, catalog)] as const);
    const room = (): number =>
      entries.reduce(
        (total, [one, entry]) =>
          total +
          (one !== listing && part.has(one) ? 0 : Math.max(ENTRY_BYTES, Buffer.byteLength(JSON.stringify(entry)) + 1)),
        0,
      );
    if (used + room() > PART_BYTES) {
      part = new Map();
      division.parts.push(part);
      used = 0;
    }
    used += room();
    if (!isInstallable(listing) || listing.offer.status !== 'ACTIVE') continue;
    for (const [one, entry] of entries) part.set(one, entry);
    division.partOf.set(listing, division.parts.length);
  }
  divisions.set(catalog, division);
  return division;
}

function marketplaceUrl({ siteUrl }: PublicCatalog, part: number): string {
  return `${siteUrl}/.claude-plugin/marketplace${part > 1 ? `-${part}` : ''}.json`;
}

/** At least one. Each further one is a marketplace of its own. */
export function marketplaces(catalog: PublicCatalog): z.infer<typeof marketplaceSchema>[] {
  const { name, title } = catalog.settings;
  return divide(catalog).parts.map((entries, index, { length }) => ({
    name: marketplaceName(name, index + 1),
    owner: { name: title },
    metadata: {
      description: `The skills and plugins of ${catalog.siteUrl}/${index + 1 < length ? `, continued in ${marketplaceUrl(catalog, index + 2)}` : ''}`,
    },
    plugins: [...entries.values()],
  }));
}

export function marketplaceOffer(
  listing: PublicListing,
  catalog: PublicCatalog,
): z.infer<typeof marketplaceOfferSchema> {
  const part = divide(catalog).partOf.get(listing);
  if (part === undefined) return null;
  return {
    marketplace_url: marketplaceUrl(catalog, part),
    plugin: `${pluginName(listing.name)}@${marketplaceName(catalog.settings.name, part)}`,
  };
}

/** The npm document for some releases of a listing. `tarballUrl` gives `undefined` for one that has none. */
export function packument(
  listing: Listing,
  releases: readonly RecordedRelease[],
  tarballUrl: (release: RecordedRelease) => string | undefined,
): z.infer<typeof packumentSchema> {
  const name = pluginName(listing.name);
  const versions = releases.flatMap((release) => {
    const { version } = release.last;
    const archive = release.record.archives.claude_code;
    const tarball = tarballUrl(release);
    if (!archive || !tarball) return [];
    const integrity = `sha256-${Buffer.from(hexOf(archive.content_sha256), 'hex').toString('base64')}`;
    return [{ name, version, dist: { tarball, integrity } }];
  });
  const latest = versions.find(({ version }) => version === listing.current.last.version) ?? versions.at(-1);
  return {
    name,
    'dist-tags': { latest: latest?.version },
    versions: Object.fromEntries(versions.map((one) => [one.version, one])),
  };
}
