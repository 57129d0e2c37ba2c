import { together } from '../../../registry/base/together.ts';
import { activeListings, type PublicCatalog, type PublicListing } from '../../../registry/catalog/public-catalog.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { renderPages } from './render-pages.ts';
import { type SiteDraft, sourceOf } from './site-draft.ts';
import type { ListingSources } from './write-documents.ts';

/** The other listings that a listing's pages tell of. */
function relativesOf({ offer: { lineage }, current }: PublicListing): string[] {
  const needed = current.record.contents.extension?.dependencies.map(({ name }) => listingId(name)) ?? [];
  return [lineage.superseded_by_listing_id, lineage.replaces_listing_id, ...needed].flatMap((id) => id ?? []);
}

/** By a listing's id or a seller's name, all that its pages are made from. */
function pageSources(catalog: PublicCatalog, documents: ListingSources): Map<string, string> {
  const hasListings = catalog.listings.some(({ offer }) => offer.status === 'ACTIVE');
  const sources = new Map<string, string>();
  for (const listing of catalog.listings) {
    const read = [listing.id, ...relativesOf(listing)].map((id) => documents.get(id) ?? []);
    const source = sourceOf(JSON.stringify([hasListings, read]));
    sources.set(listing.id, source);
    sources.set(listing.sellerName, sourceOf(sources.get(listing.sellerName) ?? '', source));
  }
  return sources;
}

function lastReleased(catalog: PublicCatalog): string[] {
  const newest = ({ releases }: PublicListing): number =>
    releases.reduce((highest, { first }) => Math.max(highest, first.sequence), 0);
  return activeListings(catalog)
    .sort((a, b) => newest(b) - newest(a))
    .map(({ id }) => id);
}

/** Whose page it is: the listing that its path names, or the seller that it lies under. */
function subjectOf(path: string): string | undefined {
  return /^\/catalog\/by\/([^/]+)\//.exec(path)?.[1] ?? path.split('/').find((step) => step.includes('--'));
}

/** From here on a second process saves more time than it takes to start. More would take too much memory. */
const MANY_LISTINGS = 2000;

interface PageParts {
  /** Pagefind and many pages together would take twice the memory, and no less time. */
  indexing: Promise<unknown>;
  catalog: PublicCatalog;
  draft: SiteDraft;
  documents: ListingSources;
  root: string;
  signal: AbortSignal | undefined;
}

/** A listing's or a seller's page is kept while its source stays the same. The others are always rendered. */
export async function writePages({ catalog, draft, documents, indexing, root, signal }: PageParts): Promise<void> {
  const sources = pageSources(catalog, documents);
  const plan = {
    folders: draft.layers,
    listings: catalog.listings.map(({ id }) => id),
    lastReleased: lastReleased(catalog),
  };
  const renderShare = (outdated: string[]): Promise<Set<string>> =>
    renderPages(
      { root, siteUrl: catalog.siteUrl, plan: { ...plan, outdated }, signal },
      (folder) => new Set(draft.adopt(folder, (path) => sources.get(subjectOf(path) ?? ''))),
    );
  async function render(outdated: string[]): Promise<Set<string>> {
    if (outdated.length < MANY_LISTINGS) return renderShare(outdated);
    await indexing;
    const half = outdated.length >> 1;
    return (await together([renderShare(outdated.slice(0, half)), renderShare(outdated.slice(half))]))[0];
  }
  const outdated = [...sources].flatMap(([subject, source]) => (draft.keep(source) ? [] : subject));
  const rendered = await render(outdated);
  // A new version of a package that Astro uses can rename the scripts and styles that the kept pages link to.
  if (outdated.length < sources.size && !draft.earlierFiles('/assets/').every((path) => rendered.has(path)))
    await render([...sources.keys()]);
}
