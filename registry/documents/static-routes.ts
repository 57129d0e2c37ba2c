import { CLIENT_ROUTES } from './client-routes.ts';
import { LISTING_ROUTES } from './listing-routes.ts';
import { META_ROUTES } from './meta-routes.ts';
import { ORIENTATION_ROUTES } from './orientation-routes.ts';
import { PAGED_ROUTES } from './paged-routes.ts';
import type { StaticRoute } from './static-route.ts';

/** Everything that the build writes for machines, apart from OpenAPI, the open files, and the site's feed, sitemap and robots.txt. */
export const STATIC_ROUTES: readonly StaticRoute[] = [
  ...ORIENTATION_ROUTES,
  ...META_ROUTES,
  ...PAGED_ROUTES,
  ...LISTING_ROUTES,
  ...CLIENT_ROUTES,
];
