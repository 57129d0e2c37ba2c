import type { Catalog, Listing } from '../../../registry/catalog/catalog.ts';
import { listingId } from '../../../registry/packet/packet-names.ts';
import { together } from '../../../registry/together.ts';
import { type Renderer, startRenderer } from './render-pages.ts';
import { type SiteDraft, sourceOf } from './site-draft.ts';
import type { ListingSources } from './write-documents.ts';

/** The other listings that a listing's pages tell of. */
function relativesOf({ offer: { lineage }, current }: Listing): string[] {
  const needed = current.record.contents.extension?.dependencies.map(({ name }) => listingId(name)) ?? [];
  return [lineage.superseded_by_listing_id, lineage.replaces_listing_id, ...needed].flatMap((id) => id ?? []);
}

/** By id, all that a listing's pages are made from. */
function pageSources(catalog: Catalog, documents: ListingSources): Map<string, string> {
  const hasListings = catalog.listings.some(({ offer }) => offer.status === 'ACTIVE');
  return new Map(
    catalog.listings.map((listing) => {
      const read = [listing.id, ...relativesOf(listing)].map((id) => documents.get(id) ?? []);
      return [listing.id, sourceOf(JSON.stringify([hasListings, read]))];
    }),
  );
}

/** From here on a second process saves more time than it takes to start. More would take too much memory. */
export const MANY_LISTINGS = 2000;

interface PageParts {
  /** Pagefind and many pages together would take twice the memory, and no less time. */
  indexing: Promise<unknown>;
  catalog: Catalog;
  draft: SiteDraft;
  documents: ListingSources;
  root: string;
  started: Renderer | undefined;
  signal: AbortSignal | undefined;
}

/** A page whose path names a listing is kept while its source stays the same. The others are few, and always rendered. */
export async function writePages({
  catalog,
  draft,
  documents,
  indexing,
  root,
  started,
  signal,
}: PageParts): Promise<void> {
  const sources = pageSources(catalog, documents);
  const listings = [...sources.keys()];
  const sourceFor = (path: string): string | undefined =>
    path
      .split('/')
      .map((step) => sources.get(step))
      .find(Boolean);
  const unused = started ? [started] : [];
  async function renderShare(outdated: string[]): Promise<Set<string>> {
    const renderer = unused.pop() ?? (await startRenderer(root, catalog.siteUrl, signal));
    try {
      const plan = { folders: draft.layers, listings, outdated };
      return new Set(draft.adopt(await renderer.render(plan), sourceFor));
    } finally {
      await renderer.close();
    }
  }
  async function render(outdated: string[]): Promise<Set<string>> {
    if (outdated.length < MANY_LISTINGS) return renderShare(outdated);
    await indexing;
    const half = outdated.length >> 1;
    return (await together([renderShare(outdated.slice(0, half)), renderShare(outdated.slice(half))]))[0];
  }
  const outdated = [...sources].flatMap(([id, source]) => (draft.keep(source) ? [] : id));
  const rendered = await render(outdated);
  // A new version of a package that Astro uses can rename the scripts and styles that the kept pages link to.
  if (outdated.length < listings.length && !draft.earlierFiles('/assets/').every((path) => rendered.has(path)))
    await render(listings);
}
