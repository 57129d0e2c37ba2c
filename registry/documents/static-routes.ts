import { CLIENT_ROUTES } from './client-routes.ts';
import { LISTING_ROUTES } from './listing-routes.ts';
import { META_ROUTES } from './meta-routes.ts';
import { ORIENTATION_ROUTES } from './orientation-routes.ts';
import { PAGED_ROUTES } from './paged-routes.ts';
import type { StaticPath, StaticRoute } from './static-route.ts';

/** The documents that are made from the whole catalog. */
export const CATALOG_ROUTES: readonly StaticRoute[] = [
  ...ORIENTATION_ROUTES,
  ...META_ROUTES,
  ...PAGED_ROUTES,
  ...CLIENT_ROUTES,
];

/** Everything that the build writes for machines, apart from OpenAPI, the open files, the feed, the sitemap and robots.txt. */
export const STATIC_PATHS: readonly StaticPath[] = [...CATALOG_ROUTES, ...LISTING_ROUTES];
