import { stemmer } from 'stemmer';
import { type Card, FACETS } from '../../registry/catalog/facets.ts';
import { sitePath } from './dom.ts';

type Counts = Record<string, Record<string, number>>;

interface Fragment {
  raw_url: string;
  excerpt: string;
  content: string;
  meta: Record<string, string>;
  filters: Record<string, string[]>;
}

interface Matches {
  results: { data(): Promise<Fragment> }[];
  filters: Counts;
}

/** As much of Pagefind's browser API as is used. It ships no types. */
interface Pagefind {
  options(options: object): Promise<void>;
  filters(): Promise<Counts>;
  destroy(): Promise<void>;
  search(term: string | null, options: object): Promise<Matches>;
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

/** Each result that is looked at is a request. */
const SAMPLED = 5;
const WEEDED = 100;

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

const folded = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

/** What each word of a search must be found as: its stem, less the last letter that stemming may have changed. */
export function rootsOf(term: string): string[] {
  return (folded(term).match(/[\p{L}\p{N}]+/gu) ?? []).map((word) => stemmer(word).replace(/(?<=...)[ie]$/, ''));
}

/** Pagefind answers a word that it lacks with any shorter one, so that "weather" finds "we". Such results are weeded out. */
async function exactly(matches: Matches, term: string | null): Promise<Matches> {
  const roots = rootsOf(term ?? '');
  const hasEveryWord = ({ content, meta }: Fragment): boolean => {
    const text = folded([content, ...Object.values(meta)].join(' '));
    return roots.every((root) => text.includes(root));
  };
  const first = (amount: number): Promise<Fragment[]> =>
    Promise.all(matches.results.slice(0, amount).map(({ data }) => data()));
  if (roots.length === 0 || (await first(SAMPLED)).every(hasEveryWord)) return matches;
  const kept = (await first(WEEDED)).filter(hasEveryWord);
  const filters: Counts = {};
  for (const [facet, values] of kept.flatMap((fragment) => Object.entries(fragment.filters)))
    for (const value of values) filters[facet] = { ...filters[facet], [value]: (filters[facet]?.[value] ?? 0) + 1 };
  return { filters, results: kept.map((fragment) => ({ data: async () => fragment })) };
}

export async function searchCatalog(query: URLSearchParams): Promise<Found> {
  const pagefind = await prepareSearch();
  const term = query.get('q')?.replace(/\/|--/g, ' ').trim() || null;
  const search = async (options: object): Promise<Matches> => exactly(await pagefind.search(term, options), term);
  const ticked = Object.keys(FACETS).filter((facet) => query.has(facet));
  const filtersOf = (facets: readonly string[]): object =>
    Object.fromEntries(facets.map((facet) => [facet, { [facet === NEEDS_ALL ? 'all' : 'any']: query.getAll(facet) }]));
  const sort = SORTS[query.get('sort') ?? ''] ?? (term ? undefined : SORTS.newest);
  const { results, filters: counts } = await search({
    filters: filtersOf(ticked),
    ...(sort && { sort }),
  });
  // Ticking another value widens such a facet, so its counts leave its own ticks out.
  for (const facet of ticked.filter((name) => name !== NEEDS_ALL))
    counts[facet] =
      (await search({ filters: filtersOf(ticked.filter((other) => other !== facet)) })).filters[facet] ?? {};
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
