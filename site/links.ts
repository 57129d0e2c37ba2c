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

export function listingPath(id: string): string {
  return sitePath(`/catalog/${id}/`);
}

/** An id has two hyphens together and "by" has none, so no listing can take this address. */
export function sellerPath(seller: string): string {
  return sitePath(`/catalog/by/${seller}/`);
}

export function absolute(path: string): string {
  return new URL(path, agentSurface().registry.url).href;
}

/** For links that a seller wrote. */
export const SELLER_LINK = 'nofollow ugc noopener noreferrer';
