import MiniSearch, { type Query } from 'minisearch';
import { stemmer } from 'stemmer';
import { activeListings, type Catalog, type Listing } from '../catalog/catalog.ts';
import { type ListingSummary, listingSummary } from '../catalog/listing-summary.ts';
import type { Candidate } from './filters.ts';
import type { SearchQuery } from './query.ts';
import { RANKING } from './ranking.ts';

/** A client of a static host has only the summary. */
interface Searchable {
  summary: Pick<ListingSummary, 'name' | 'dataset_name' | 'dataset_description' | 'category' | 'tags' | 'price_cents'>;
  listing?: Listing;
}

type SearchDocument = Record<keyof typeof RANKING.field_weights, string> & { id: number };

/** Stems are indexed behind a mark that no word has, so that a prefix never matches one. */
const STEM_MARK = '~';

/** Chinese and Japanese put no spaces between words, so each of their ideographs counts as one. */
function words(text: string): string[] {
  const plain = text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase();
  return plain.replace(/\p{Script=Han}/gu, ' $& ').match(/[\p{L}\p{N}\p{M}]+/gu) ?? [];
}

function toDocument({ listing, summary }: Searchable, id: number): SearchDocument {
  const columns =
    listing?.current.record.contents.packet_manifest.structure.fields.map(({ name }) => name).join(' ') ?? '';
  return {
    id,
    title: summary.dataset_name,
    name: summary.name,
    tags: summary.tags.join(' '),
    category: summary.category ?? '',
    description: summary.dataset_description,
    columns: [...new Set([...words(columns), ...words(columns.replace(/([a-z])([A-Z])/g, '$1 $2'))])].join(' '),
    publisher: listing?.offer.publication_metadata.publisher_name ?? '',
  };
}

function wordQuery(word: string): Query {
  const asPrefix: Query[] = word.length >= RANKING.shortest_prefix ? [{ queries: [word], prefix: true }] : [];
  return { combineWith: 'OR', queries: [STEM_MARK + stemmer(word), ...asPrefix] };
}

/** Filters, ranks and pages listings. */
export class SearchIndex<Item extends Searchable> {
  readonly #candidates: readonly Item[];
  #text: MiniSearch<SearchDocument> | undefined;

  /** Newest first. Sorting is stable, so that is the order of any tie. */
  constructor(candidates: readonly Item[]) {
    this.#candidates = candidates;
  }

  static of(catalog: Catalog): SearchIndex<Candidate> {
    return new SearchIndex(
      activeListings(catalog).map((listing) => ({ listing, summary: listingSummary(listing, catalog.siteUrl) })),
    );
  }

  search({ q, sort, page, limit, tests }: SearchQuery<Item>): { listings: Item['summary'][]; total: number } {
    const matches = q ? this.#match(q, sort === 'relevance') : this.#candidates;
    const found = matches.filter((candidate) => tests.every((test) => test(candidate))).map(({ summary }) => summary);
    if (sort === 'price_asc') found.sort((a, b) => a.price_cents - b.price_cents);
    if (sort === 'price_desc') found.sort((a, b) => b.price_cents - a.price_cents);
    return { listings: found.slice((page - 1) * limit, page * limit), total: found.length };
  }

  #match(q: string, byScore: boolean): Item[] {
    const typed = [...new Set(words(q))];
    const telling = typed.filter((word) => !RANKING.ignored_words.includes(word));
    const queries = (telling.length > 0 ? telling : typed).map(wordQuery);
    if (queries.length === 0) return [];
    this.#text ??= this.#indexText();
    // The library multiplies each score by the number of terms matched, which the published ranking does not.
    const hits = this.#text
      .search({ combineWith: 'AND', queries })
      .map(({ id, score, queryTerms }) => ({ at: Number(id), score: score / queryTerms.length }));
    hits.sort((a, b) => (byScore ? b.score - a.score : 0) || a.at - b.at);
    return hits.flatMap(({ at }) => this.#candidates[at] ?? []);
  }

  #indexText(): MiniSearch<SearchDocument> {
    const index = new MiniSearch<SearchDocument>({
      fields: Object.keys(RANKING.field_weights),
      tokenize: words,
      processTerm: (word) => [word, STEM_MARK + stemmer(word)],
      searchOptions: {
        tokenize: (term) => [term],
        processTerm: (term) => term,
        boost: RANKING.field_weights,
        bm25: RANKING.bm25,
        weights: { prefix: RANKING.prefix_weight, fuzzy: 0 },
      },
    });
    index.addAll(this.#candidates.map(toDocument));
    return index;
  }
}
