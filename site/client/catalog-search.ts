import { type Card, FACETS } from '../../registry/catalog/facets.ts';
import { sitePath } from './dom.ts';

type Counts = Record<string, Record<string, number>>;

/** As much of Pagefind's browser API as is used. It ships no types. */
interface Pagefind {
  options(options: object): Promise<void>;
  filters(): Promise<Counts>;
  destroy(): Promise<void>;
  search(
    term: string | null,
    options: object,
  ): Promise<{ results: { data(): Promise<{ raw_url: string; excerpt: string }> }[]; filters: Counts }>;
}

export interface Found {
  total: number;
  /** For each facet's values: how many results there would be with it. */
  counts: Counts;
  load(start: number, end: number): Promise<{ card: Card; excerpt: string }[]>;
}

const SORTS: Readonly<Record<string, object>> = {
  newest: { released: 'desc' },
  cheapest: { price: 'asc' },
  dearest: { price: 'desc' },
};
/** A listing must permit every use that is ticked. In the other facets, any one value will do. */
const NEEDS_ALL = 'use';

let loading: Promise<Pagefind> | undefined;

async function load(): Promise<Pagefind> {
  const pagefind: Pagefind = await import(/* @vite-ignore */ sitePath('/pagefind/pagefind.js'));
  try {
    await pagefind.options({ noWorker: true, excerptLength: 26, excerptEllipsis: '…' });
    // Counts are given only for filters that are loaded.
    await pagefind.filters();
  } catch (error) {
    await pagefind.destroy();
    throw error;
  }
  return pagefind;
}

export function prepareSearch(): Promise<Pagefind> {
  loading ??= load().catch((error: unknown) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

export async function searchCatalog(query: URLSearchParams): Promise<Found> {
  const pagefind = await prepareSearch();
  const term = query.get('q')?.trim() || null;
  const ticked = Object.keys(FACETS).filter((facet) => query.has(facet));
  const filtersOf = (facets: readonly string[]): object =>
    Object.fromEntries(facets.map((facet) => [facet, { [facet === NEEDS_ALL ? 'all' : 'any']: query.getAll(facet) }]));
  const sort = SORTS[query.get('sort') ?? ''] ?? (term ? undefined : SORTS.newest);
  const { results, filters: counts } = await pagefind.search(term, {
    filters: filtersOf(ticked),
    ...(sort && { sort }),
  });
  // Ticking another value widens such a facet, so its counts leave its own ticks out.
  for (const facet of ticked.filter((name) => name !== NEEDS_ALL))
    counts[facet] =
      (await pagefind.search(term, { filters: filtersOf(ticked.filter((other) => other !== facet)) })).filters[facet] ??
      {};
  return {
    total: results.length,
    counts,
    load: async (start, end) =>
      (await Promise.all(results.slice(start, end).map(({ data }) => data()))).map(({ raw_url, excerpt }) => ({
        card: JSON.parse(decodeURIComponent(raw_url)),
        excerpt,
      })),
  };
}
