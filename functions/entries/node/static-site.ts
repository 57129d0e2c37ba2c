import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Context, MiddlewareHandler } from 'hono';
import { getMimeType } from 'hono/utils/mime';
import { decodeProtectedHeader } from 'jose/decode/protected_header';
import { detachPayload } from '../../../registry/ledger/signing.ts';
import { conditionsOf } from '../../../registry/packet/contract/conditions.ts';
import type { Deployment } from '../deployment.ts';
import { liveCapabilities } from '../orientation.ts';

interface Site {
  folder: string;
  basePath: string;
  deployment: Deployment;
}

/** The files that may answer a path, in order. */
function candidates(path: string, page: string | undefined): string[] {
  const paged = /^\/v1\/(index|log)(?:\.json)?$/.exec(path)?.[1];
  if (paged && page !== undefined) return /^\d+$/.test(page) ? [`/v1/${paged}/${page}.json`] : [];
  return path.startsWith('/v1/') ? [path, `${path}.json`] : [path, `${path}/index.html`];
}

/** The media type of one of a built site's files. */
export function siteMediaType(file: string): string {
  if (/^\/?npm\//.test(file)) return 'application/json';
  return file.endsWith('.jws') ? 'application/jose' : (getMimeType(file) ?? 'application/octet-stream');
}

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() ?? false;
}

async function signatureHeaders(manifestPath: string): Promise<Record<string, string>> {
  const jws = await readFile(manifestPath.replace(/json$/, 'jws'), 'utf8');
  return { 'Packetry-Key-Id': decodeProtectedHeader(jws).kid ?? '', 'Packetry-Signature': detachPayload(jws) };
}

/**
 * An agent runs no script, and may read hidden text too. So the page for agents is sent with what applies shown, and
 * the rest of its content left out. None of those elements holds another of its own kind.
 */
function withWhatApplies(page: string, conditions: readonly string[]): string {
  const holds = (name: string): boolean => conditions.includes(name);
  return page.replace(/<main\b.*<\/main>/s, (content) =>
    content
      .replace(/<(p|li|span)\b[^>]* data-if="([\w-]+)".*?<\/\1>/gs, (element, _, name: string) =>
        holds(name) ? element : '',
      )
      .replace(/ data-if="([\w-]+)" hidden/g, (attributes, name: string) => (holds(name) ? '' : attributes)),
  );
}

async function send(
  context: Context,
  { folder, deployment }: Site,
  file: string,
  status: 200 | 404,
): Promise<Response> {
  const path = join(folder, file);
  const bytes = await readFile(path);
  const isForAgents = file === '/agents/index.html';
  const body = isForAgents
    ? withWhatApplies(bytes.toString(), conditionsOf(await liveCapabilities(deployment)))
    : new Uint8Array(bytes);
  return context.body(body, status, {
    'Content-Type': siteMediaType(file),
    'Cache-Control': 'no-cache',
    // A page's own policy cannot say this, and a framed page could be made to approve a device.
    'Content-Security-Policy': "frame-ancestors 'none'",
    ...(/^\/v1\/listings\/[^/]+\/manifest\.json$/.test(file) && (await signatureHeaders(path))),
  });
}

/** Serves a built site behind the functions. Open files are theirs to answer, so none is sent from here. */
export function staticSite(site: Site): MiddlewareHandler {
  const { folder, basePath } = site;
  return async (context, next) => {
    if (context.req.path === '/' && basePath !== '') return context.redirect(`${basePath}/`);
    if (!`${context.req.path}/`.startsWith(`${basePath}/`)) return next();
    const path = context.req.path.slice(basePath.length).replace(/\/$/, '');
    const isOurs = /^(\/(\w[\w.-]*|\.well-known|\.claude-plugin))*$/.test(path) && !/^\/files\//i.test(path);
    for (const file of isOurs ? candidates(path, context.req.query('page')) : []) {
      if (await isFile(join(folder, file))) return send(context, site, file, 200);
    }
    const wantsPage = !path.startsWith('/v1/') && context.req.header('Accept')?.includes('text/html');
    return wantsPage ? send(context, site, '/404.html', 404) : next();
  };
}
