import * as z from 'zod';
import { PacketryError } from '../base/errors.ts';
import { nearest } from '../base/phrases.ts';
import { quote, readSpelling } from '../base/yaml/spellings.ts';
import { FILTERS, type Filter, UNSUPPORTED_FILTERS } from './filters.ts';
import { filterTerm } from './terms.ts';

export const SORTS = {
  relevance: 'By the ranking. The default when there is a q; without one it is the same as newest.',
  newest: 'By when the current version was released, latest first. The default without a q.',
  price_asc: 'Cheapest first.',
  price_desc: 'Dearest first.',
} as const;

export const PAGING = { default_limit: 20, max_limit: 100 } as const;
export const LONGEST_QUERY = 200;

const limitSchema = z.int().min(1, 'Write 1 or more.').max(PAGING.max_limit, `Write at most ${PAGING.max_limit}.`);
export const SEARCH_CONTROLS = {
  q: z
    .string()
    .max(LONGEST_QUERY, `Shorten it to ${LONGEST_QUERY} characters.`)
    .describe('Words that must all be found.'),
  sort: z
    .enum(['relevance', 'newest', 'price_asc', 'price_desc'])
    .describe('The order. /v1/meta/search-contract explains each.'),
  page: z.int().min(1, 'Pages are counted from 1.').describe('Counted from 1.'),
  limit: limitSchema.describe(`Results to a page. The default is ${PAGING.default_limit}.`),
  per_page: limitSchema.describe('Another name for limit.'),
};

const priceSchema = z.int().min(0, 'Write 0 or more.');

function valueSchema(filter: Filter): z.ZodType<string> {
  return filter.type === 'text' && filter.values ? z.enum(filter.values) : z.string().max(LONGEST_QUERY);
}

function parameterSchema(filter: Filter): z.ZodType {
  const schema = { text: z.array(valueSchema(filter)), boolean: z.boolean(), integer: priceSchema }[filter.type];
  return schema.describe(filter.description);
}

/** Every parameter of the search, for the OpenAPI document. */
export const searchParametersSchema = z
  .object({
    ...SEARCH_CONTROLS,
    ...Object.fromEntries(FILTERS.map((filter) => [filter.name, parameterSchema(filter)])),
  })
  .partial();

export interface SearchQuery {
  q: string;
  sort: keyof typeof SORTS;
  page: number;
  limit: number;
  /** A listing must have one of the filters' terms in each list. */
  required: string[][];
  leastPrice: number;
  mostPrice: number;
}

function invalid(parameter: string, message: string, fix: string): PacketryError {
  return new PacketryError('VALIDATION_ERROR', message, fix, { details: { parameter } });
}

function readValue<T>(name: string, typed: string, schema: z.ZodType<T>): T {
  const spelling = readSpelling(
    schema instanceof z.ZodBoolean ? typed.replace(/^1$/, 'true').replace(/^0$/, 'false') : typed,
    schema,
  );
  if ('message' in spelling) throw invalid(name, `${name} ${spelling.message}`, spelling.fix);
  const result = schema.safeParse(spelling.value);
  if (!result.success) throw invalid(name, `${name} cannot be ${quote(typed)}.`, result.error.issues[0]?.message ?? '');
  return result.data;
}

/** A parameter that takes one value. An empty one, as a form sends it, is not given. */
function readSingle<T>(parameters: URLSearchParams, name: string, schema: z.ZodType<T>): T | undefined {
  const [typed, second] = new Set(parameters.getAll(name).filter((value) => value !== ''));
  if (second !== undefined) throw invalid(name, `${name} is given more than once.`, 'Give it one value.');
  return typed === undefined ? undefined : readValue(name, typed, schema);
}

const booleanSchema = z.boolean();
/** Making a schema takes longer than a search does. */
const VALUE_SCHEMAS = new Map(FILTERS.map((filter) => [filter, valueSchema(filter)]));

function readTerms(parameters: URLSearchParams, filter: Filter, schema: z.ZodType<string>): SearchQuery['required'] {
  const { name } = filter;
  if (filter.type !== 'text') {
    const wanted = readSingle(parameters, name, booleanSchema);
    return wanted === undefined ? [] : [[filterTerm(name, wanted)]];
  }
  const typed = parameters.getAll(name).flatMap((value) => (filter.values ? value.split(',') : [value]));
  const terms = [
    ...new Set(
      typed.filter((value) => value.trim() !== '').map((value) => filterTerm(name, readValue(name, value, schema))),
    ),
  ];
  return filter.needs === 'all' || terms.length === 0 ? terms.map((term) => [term]) : [terms];
}

function readFilters(parameters: URLSearchParams): Pick<SearchQuery, 'required' | 'leastPrice' | 'mostPrice'> {
  const required: SearchQuery['required'] = [];
  const prices = { leastPrice: 0, mostPrice: Number.POSITIVE_INFINITY };
  for (const [filter, schema] of VALUE_SCHEMAS) {
    if (!parameters.has(filter.name)) continue;
    if (filter.type !== 'integer') required.push(...readTerms(parameters, filter, schema));
    else prices[filter.bound] = readSingle(parameters, filter.name, priceSchema) ?? prices[filter.bound];
  }
  return { required, ...prices };
}

/** A parameter that was ignored would look like a filter that everything passed. */
function refuseUnknown(parameters: URLSearchParams): void {
  const known = Object.keys(searchParametersSchema.shape);
  for (const name of parameters.keys()) {
    if (known.includes(name)) continue;
    const reason = UNSUPPORTED_FILTERS.get(name);
    const guess = reason ? undefined : nearest(name, known);
    const fix = guess ? `Did you mean ${guess}?` : 'Remove it. /v1/meta/search-contract lists the filters.';
    throw new PacketryError('UNSUPPORTED_FILTER', `${quote(name)} is not a filter. ${reason ?? ''}`.trim(), fix, {
      details: { parameter: name, ...(reason && { reason }) },
    });
  }
}

export function parseSearchQuery(parameters: URLSearchParams): SearchQuery {
  refuseUnknown(parameters);
  const q = readSingle(parameters, 'q', SEARCH_CONTROLS.q) ?? '';
  const [limit, rival] = new Set(
    ['limit', 'per_page'].flatMap((name) => readSingle(parameters, name, limitSchema) ?? []),
  );
  if (rival !== undefined)
    throw invalid('per_page', 'limit and per_page are one setting, but differ.', 'Give one of them.');
  return {
    q,
    sort: readSingle(parameters, 'sort', SEARCH_CONTROLS.sort) ?? (q ? 'relevance' : 'newest'),
    page: readSingle(parameters, 'page', SEARCH_CONTROLS.page) ?? 1,
    limit: limit ?? PAGING.default_limit,
    ...readFilters(parameters),
  };
}
