import { normalizeSiteUrl } from '../formats/site-address.ts';
import type { Settings } from '../formats/stored/settings.ts';
import type { Standing } from '../ledger/standing.ts';
import { settingsInForce } from '../ledger/standing.ts';

/** The registry's settings, and where it is served. Much of the work needs this and no listing. */
export interface Site {
  settings: Settings;
  /** Without a slash at the end. */
  siteUrl: string;
}

/** `siteUrl` is in place of the one in the settings. */
export function siteOf(standing: Standing, siteUrl: string | undefined): Site {
  const settings = settingsInForce(standing);
  return { settings, siteUrl: normalizeSiteUrl(siteUrl ?? settings.url) };
}
