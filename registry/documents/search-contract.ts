import * as z from 'zod';
import { compareBytes } from '../base/digest.ts';
import { activeListings } from '../catalog/public-catalog.ts';
import { FILTERS, UNSUPPORTED_FILTERS } from '../search/filters.ts';
import { LONGEST_QUERY, PAGING, SORTS } from '../search/query.ts';
import { RANKING, RANKING_FORMULA } from '../search/ranking.ts';
import { metaRoute } from './static-route.ts';

const MOST_TERMS = 200;

const termsSchema = z.array(z.object({ value: z.string(), count: z.int() }));

const searchContractSchema = z.object({
  endpoint: z.url(),
  matching: z.string(),
  max_query_length: z.int(),
  filters: z.array(
    z.object({
      name: z.string(),
      group: z.string(),
      type: z.enum(['text', 'boolean', 'integer']),
      description: z.string(),
      values: z.array(z.string()).nullable().describe('The closed list, if there is one.'),
      repeated: z.enum(['any', 'all']).nullable().describe('What a listing must match when the filter is repeated.'),
    }),
  ),
  examples: z.array(z.object({ purpose: z.string(), query: z.string() })),
  unsupported_filters: z.array(z.object({ name: z.string(), reason: z.string() })),
  sorts: z.array(z.object({ name: z.string(), description: z.string() })),
  paging: z.object({ default_limit: z.int(), max_limit: z.int() }),
  ranking: z.object({
    formula: z.string(),
    bm25: z.object({ k: z.number(), b: z.number(), d: z.number() }),
    field_weights: z.record(z.string(), z.number()),
    prefix_weight: z.number(),
    prefix_decay: z.number(),
    shortest_prefix: z.int(),
    ignored_words: z.array(z.string()),
    never_used: z.array(z.string()),
  }),
  tag_taxonomy: z
    .object({ categories: termsSchema, tags: termsSchema })
    .describe(`The ${MOST_TERMS} commonest of each that are in use.`),
});

export type SearchContract = z.infer<typeof searchContractSchema>;

const EXAMPLES = [
  { purpose: 'Free data that a model may be trained on', query: 'type=dataset&free_only=true&training_allowed=true' },
  {
    purpose: 'Evaluation sets up to $10, cheapest first',
    query: 'packet_family=EVALUATION&max_price=1000&sort=price_asc',
  },
  { purpose: 'Code lists, as CSV or Parquet', query: 'q=codes&file_format=CSV&file_format=PARQUET' },
];

function commonest(values: readonly string[]): z.infer<typeof termsSchema> {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value.toLowerCase(), (counts.get(value.toLowerCase()) ?? 0) + 1);
  return [...counts]
    .sort((a, b) => b[1] - a[1] || compareBytes(a[0], b[0]))
    .slice(0, MOST_TERMS)
    .map(([value, count]) => ({ value, count }));
}

export const searchContractRoute = metaRoute(
  'search-contract',
  'Every filter and sort of the search, and exactly how it ranks.',
  searchContractSchema,
  (catalog) => {
    const offers = activeListings(catalog).map(({ offer }) => offer);
    return {
      endpoint: `${catalog.siteUrl}/v1/listings`,
      matching:
        'A listing must pass every filter. Text is matched whole, ignoring case. Any other parameter is answered with 400.',
      max_query_length: LONGEST_QUERY,
      filters: FILTERS.map((filter) => ({
        name: filter.name,
        group: filter.group,
        type: filter.type,
        description: filter.description,
        values: filter.type === 'text' && filter.values ? [...filter.values] : null,
        repeated: filter.type === 'text' ? (filter.needs ?? ('any' as const)) : null,
      })),
      examples: EXAMPLES,
      unsupported_filters: [...UNSUPPORTED_FILTERS].map(([name, reason]) => ({ name, reason })),
      sorts: Object.entries(SORTS).map(([name, description]) => ({ name, description })),
      paging: PAGING,
      ranking: {
        formula: RANKING_FORMULA,
        ...RANKING,
        never_used: ['price', 'sales', 'downloads', 'validation status', "a seller's standing", 'paid placement'],
      },
      tag_taxonomy: {
        categories: commonest(offers.flatMap(({ category }) => category ?? [])),
        tags: commonest(offers.flatMap(({ tags }) => tags)),
      },
    };
  },
);
