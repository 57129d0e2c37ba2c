import { agentSurface } from './documents.ts';

/** A path of this site, under the path that its address may have. */
export function sitePath(path: string): string {
  return new URL(agentSurface().registry.url).pathname.replace(/\/$/, '') + path;
}

/** One of the API's own addresses as a path, so that pages work on whatever host and port serves them. */
export function ownPath(url: string): string {
  const { pathname, search } = new URL(url);
  return pathname + search;
}

export function catalogPath(page: number): string {
  return sitePath(page === 1 ? '/catalog/' : `/catalog/page/${page}/`);
}

/** For links that a seller wrote. */
export const SELLER_LINK = 'nofollow ugc noopener noreferrer';
