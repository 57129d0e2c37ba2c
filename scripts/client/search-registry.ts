import * as z from 'zod';
import { paginationSchema } from '../../registry/api/envelope.ts';
import { PAGING, type SearchQuery } from '../../registry/search/query.ts';
import type { RegistryClient } from './registry-client.ts';

/** Whatever else a registry says of a listing is passed on. */
export const summarySchema = z.looseObject({
  name: z.string(),
  version: z.string(),
  type: z.string(),
  works_in: z.array(z.string()).default([]),
  dataset_name: z.string(),
  dataset_description: z.string(),
  category: z.string().nullable(),
  tags: z.array(z.string()),
  price_cents: z.int(),
});
type Summary = z.infer<typeof summarySchema>;

const resultsSchema = z.object({ listings: z.array(summarySchema), pagination: paginationSchema });
type Results = z.infer<typeof resultsSchema>;

export interface Search extends Pick<SearchQuery, 'q' | 'sort' | 'page'> {
  type: string | undefined;
  target: string | undefined;
  isFreeOnly: boolean;
}

/** The index has no column names or publishers, so those are not searched here. */
async function searchIndex(client: RegistryClient, { type, target, isFreeOnly, ...query }: Search): Promise<Results> {
  const summaries: Summary[] = [];
  for (let page = 1, total = 1; summaries.length < total; page++) {
    const { listings, pagination } = await client.data(`/v1/index/${page}.json`, resultsSchema);
    summaries.push(...listings);
    total = listings.length > 0 ? pagination.total : 0;
  }
  const { SearchIndex } = await import('../../registry/search/search-index.ts');
  const keeps = ({ summary }: { summary: Summary }): boolean =>
    (!type || summary.type === type) &&
    (!target || summary.works_in.includes(target)) &&
    (!isFreeOnly || summary.price_cents === 0);
  const limit = PAGING.default_limit;
  const { listings, total } = new SearchIndex(summaries.map((summary) => ({ summary }))).search({
    ...query,
    limit,
    tests: [keeps],
  });
  return { listings, pagination: { page: query.page, limit, total } };
}

/** Asks the functions or, on a static host, reads the whole index and ranks it in the same way. */
export async function searchRegistry(client: RegistryClient, search: Search): Promise<Results> {
  if (!(await client.hasFunctions())) return searchIndex(client, search);
  const { q, sort, page, type = '', target = '', isFreeOnly } = search;
  return client.data(
    `/v1/listings?${new URLSearchParams({ q, sort, page: String(page), type, target, free_only: String(isFreeOnly) })}`,
    resultsSchema,
  );
}
