import * as z from 'zod';
import { paginationSchema } from '../../registry/base/envelope.ts';
import { suitedTargets } from '../../registry/packet/extensions/tools.ts';
import { documentFinder } from '../../registry/search/find-documents.ts';
import { buildPostings } from '../../registry/search/postings.ts';
import { parseSearchQuery, type SearchQuery } from '../../registry/search/query.ts';
import { queryString } from '../../registry/search/query-string.ts';
import { textsOf } from '../../registry/search/search-document.ts';
import { filterTerm } from '../../registry/search/terms.ts';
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
  const summaries: Summary[] = [];
  for (let page = 1, total = 1; summaries.length < total; page++) {
    const { listings, pagination } = await client.data(`/v1/index/${page}.json`, resultsSchema);
    summaries.push(...listings);
    total = listings.length > 0 ? pagination.total : 0;
  }
  const documents = summaries.map((summary) => ({
    texts: textsOf(summary),
    priceCents: summary.price_cents,
    filterTerms: [
      filterTerm('type', summary.type),
      filterTerm('license_family', summary.license_family ?? ''),
      filterTerm('training_allowed', summary.training_allowed),
      ...suitedTargets(summary).map((target) => filterTerm('target', target)),
    ],
  }));
  const query = parseSearchQuery(new URLSearchParams(queryString(search)));
  const { page, total } = documentFinder(buildPostings(documents))(query);
  return {
    listings: page.flatMap((at) => summaries[at] ?? []),
    pagination: { page: query.page, limit: query.limit, total },
  };
}

/** Asks the functions or, on a static host, reads the whole index and ranks it in the same way. */
export async function searchRegistry(client: RegistryClient, search: Search): Promise<Results> {
  if (!(await client.hasFunctions())) return searchIndex(client, search);
  return client.data(`/v1/listings?${queryString(search)}`, resultsSchema);
}
