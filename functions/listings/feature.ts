import type { Feature } from '../platform/features/feature.ts';
import { DOWNLOAD_ROUTES } from './download-routes.ts';
import { searchRoute } from './search-route.ts';

/** Search and open files, which need no database. */
export const LISTINGS: Feature<unknown> = {
  routes: () => ({ 'Search and open files': [searchRoute, ...DOWNLOAD_ROUTES] }),
};
