import * as z from 'zod';
import { successSchema } from '../base/envelope.ts';
import type { Catalog, Listing } from '../catalog/catalog.ts';

type Parameters = Record<string, string | number>;

/** A path that the build writes as files. The OpenAPI document is made from the same definitions. */
export interface StaticRoute {
  /** As OpenAPI writes it: `/v1/listings/{id}`. */
  path: string;
  operationId: string;
  summary: string;
  mediaType: string;
  schema: z.ZodType;
  /** A route that has documents for each listing gives only those of `listings`. */
  documents(catalog: Catalog, listings?: readonly Listing[]): Iterable<{ parameters: Parameters; text: string }>;
}

type Naming = Pick<StaticRoute, 'path' | 'operationId' | 'summary'>;
export type Pages<Value> = (
  catalog: Catalog,
  listings: readonly Listing[],
) => Iterable<[parameters: Parameters, value: Value]>;

export function textRoute(
  naming: Naming,
  mediaType: string,
  pages: Pages<string>,
  schema: z.ZodType = z.string(),
): StaticRoute {
  return {
    ...naming,
    mediaType,
    schema,
    *documents(catalog, listings = catalog.listings) {
      for (const [parameters, text] of pages(catalog, listings)) yield { parameters, text };
    },
  };
}

/** JSON without the envelope, for formats that others define. */
export function bareRoute<Schema extends z.ZodType>(
  naming: Naming,
  schema: Schema,
  pages: Pages<z.infer<Schema>>,
): StaticRoute {
  function* texts(catalog: Catalog, listings: readonly Listing[]): ReturnType<Pages<string>> {
    for (const [parameters, value] of pages(catalog, listings)) yield [parameters, `${JSON.stringify(value)}\n`];
  }
  return textRoute(naming, 'application/json', texts, schema);
}

export function envelopeRoute<Schema extends z.ZodType>(
  naming: Naming,
  schema: Schema,
  pages: Pages<z.infer<Schema>>,
): StaticRoute {
  const envelope: z.ZodType = successSchema(schema);
  return bareRoute(naming, envelope, function* (catalog, listings) {
    for (const [parameters, data] of pages(catalog, listings)) yield [parameters, { ok: true, data }];
  });
}

/** One of the contracts under `/v1/meta`. */
export function metaRoute<Schema extends z.ZodType>(
  name: string,
  summary: string,
  schema: Schema,
  data: (catalog: Catalog) => z.infer<Schema>,
): StaticRoute {
  const operationId = `get-${name}`.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
  return envelopeRoute({ path: `/v1/meta/${name}`, operationId, summary }, schema, (catalog) => [[{}, data(catalog)]]);
}

/** The file behind a path. Under `/v1` it ends in `.json`, so that any host serves it as JSON. */
export function filePath(path: string, parameters: Parameters = {}): string {
  const file = path.startsWith('/v1/') && !path.endsWith('.jws') ? `${path}.json` : path;
  return file.replace(/\{(\w+)\}/g, (placeholder, name: string) => String(parameters[name] ?? placeholder));
}
