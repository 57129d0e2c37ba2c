import type { RouteConfig } from '@hono/zod-openapi';
import type { Context } from 'hono';
import * as z from 'zod';
import { PacketryError } from '../../registry/base/errors.ts';
import { FolderStore } from '../../registry/store/folder-store.ts';
import { notFound } from '../platform/http/failures.ts';
import { type FunctionRoute, failureResponse, type Host } from '../platform/http/function-route.ts';
import { after } from '../platform/time.ts';
import { LINK_SECONDS, sendAsset } from './send-asset.ts';

const hashParameter = z.object({ sha256: z.string().describe("The file's SHA-256, in hexadecimal.") });
const nameParameter = z.object({
  name: z.string().optional().describe('The name to save it under, if it is published under several.'),
});
const bytes = { 'application/octet-stream': { schema: { type: 'string', format: 'binary' } } } as const;
const downloadResponses: RouteConfig['responses'] = {
  200: { description: 'The file.', content: bytes },
  206: { description: 'The range that was asked for.', content: bytes },
  416: failureResponse('The range is outside the file.'),
};
const notOpen = failureResponse('No file with this hash is open to all.');

/** Looks a request's file up among those that anyone may download now. A name that was never published is ignored. */
function openFileFinder(
  host: Host,
): (hex: string | undefined, context: Context) => Promise<{ digest: string; filename: string }> {
  return async (hex, context) => {
    const digest = `sha256:${hex}`;
    const filename = await (await host.catalog()).openFileName(digest, context.req.query('name'));
    if (filename === undefined) throw notFound();
    return { digest, filename };
  };
}

/** The build writes these as static files too. Answering from the ledger adds the name, and obeys a takedown at once. */
const staticFileRoute: FunctionRoute = {
  spec: {
    method: 'get',
    path: '/files/{file}',
    operationId: 'downloadFile',
    summary: 'An open file. A static host has these too.',
    request: {
      params: z.object({ file: z.string().describe('Its SHA-256 in hexadecimal, and .bin.') }),
      query: nameParameter,
    },
    responses: { ...downloadResponses, 404: notOpen },
  },
  handler(host) {
    const find = openFileFinder(host);
    return async (context) => {
      const { digest, filename } = await find(/^(\w+)\.bin$/.exec(context.req.param('file') ?? '')?.[1], context);
      return sendAsset(context, host.store, digest, filename);
    };
  },
};

const largeFileRoute: FunctionRoute = {
  spec: {
    method: 'get',
    path: '/v1/downloads/{sha256}',
    operationId: 'downloadLargeFile',
    summary: 'An open file that is too large for a static host.',
    request: { params: hashParameter, query: nameParameter },
    responses: { 302: { description: `To a link that lasts ${LINK_SECONDS} seconds.` }, 404: notOpen },
  },
  handler(host) {
    const find = openFileFinder(host);
    return async (context) => {
      const { digest, filename } = await find(context.req.param('sha256'), context);
      const expiresAt = after(host.clock(), LINK_SECONDS);
      const basePath = context.req.path.replace(/\/v1\/downloads\/\w+$/, '');
      context.header('Cache-Control', 'no-store');
      return context.redirect(await host.store.presignAsset(digest, { filename, expiresAt }, basePath));
    };
  },
};

const signedLinkRoute: FunctionRoute = {
  spec: {
    method: 'get',
    path: '/v1/objects/{sha256}',
    operationId: 'followSignedLink',
    summary: 'Where a signed link leads when the store is a folder. Never build one yourself.',
    request: {
      params: hashParameter,
      query: z.object({ name: z.string(), expires: z.string(), signature: z.string() }),
    },
    responses: { ...downloadResponses, 403: failureResponse('The link was changed, or has expired.') },
  },
  handler:
    ({ store, clock }) =>
    async (context) => {
      const digest = `sha256:${context.req.param('sha256')}`;
      const { name = '', expires = '', signature = '' } = context.req.query();
      if (!(store instanceof FolderStore && (await store.isValidLink(digest, { name, expires, signature }, clock())))) {
        throw new PacketryError(
          'LINK_INVALID',
          'This link was changed, or has expired.',
          "Ask for a new one: from the listing if it is open, or else from the entitlement's packet-bundle.",
        );
      }
      return sendAsset(context, store, digest, name);
    },
};

/** The routes that send files. They need no database. */
export const DOWNLOAD_ROUTES = [staticFileRoute, largeFileRoute, signedLinkRoute];
