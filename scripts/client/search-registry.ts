import * as z from 'zod';
import { paginationSchema } from '../../registry/api/envelope.ts';
import { PAGING, type SearchQuery } from '../../registry/search/query.ts';
import { queryString } from '../../registry/search/query-string.ts';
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
  license_family: z.string().nullable(),
  training_allowed: z.boolean(),
  redistribution_allowed: z.boolean(),
  agent_access_allowed: z.boolean(),
});
type Summary = z.infer<typeof summarySchema>;

const resultsSchema = z.object({ listings: z.array(summarySchema), pagination: paginationSchema });
type Results = z.infer<typeof resultsSchema>;

export interface Search extends Pick<SearchQuery, 'q' | 'sort' | 'page'> {
  limit?: number | undefined;
  type?: string | undefined;
  target?: string | undefined;
  license_family?: string | undefined;
  training_allowed?: boolean | undefined;
  max_price?: number | undefined;
}

/** The index has no column names or publishers, so those are not searched here. */
async function searchIndex(client: RegistryClient, search: Search): Promise<Results> {
  const { type, target, license_family, training_allowed, max_price, limit = PAGING.default_limit, ...query } = search;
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
    (!license_family || summary.license_family === license_family) &&
    (training_allowed ?? summary.training_allowed) === summary.training_allowed &&
    summary.price_cents <= (max_price ?? summary.price_cents);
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
  return client.data(`/v1/listings?${queryString(search)}`, resultsSchema);
}
