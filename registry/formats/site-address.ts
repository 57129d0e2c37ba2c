import { badSetting, variable } from '../base/environment.ts';
import { webAddressSchema } from './fields.ts';

export const siteUrlSchema = webAddressSchema.regex(
  /^https?:\/\/[^/?#@\s]+(\/[\w~-][\w.~-]*)*\/?$/,
  'Write an address with no query or login, and only letters, digits, dots and hyphens in its path.',
);

/** A site's address in the form that paths are added to: without a slash at the end. */
export function normalizeSiteUrl(url: string): string {
  return new URL(url).href.replace(/\/$/, '');
}

/** The path that a site is served under: empty, or beginning with a slash. */
export function basePathOf(siteUrl: string): string {
  return new URL(siteUrl).pathname.replace(/\/$/, '');
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[?::1\]?)$/.test(host);
}

/** The address that PACKETRY_SITE_URL gives the site, if it is set. */
export function readSiteUrl(env: NodeJS.ProcessEnv): string | undefined {
  const siteUrl = variable(env, 'PACKETRY_SITE_URL');
  const issue = siteUrlSchema.optional().safeParse(siteUrl).error?.issues[0];
  if (issue) throw badSetting('PACKETRY_SITE_URL is not an address that a site can have.', issue.message);
  return siteUrl;
}
