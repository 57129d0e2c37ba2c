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
