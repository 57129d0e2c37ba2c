import { Readable } from 'node:stream';
import type { Context } from 'hono';
import parseRange from 'range-parser';
import { PacketryError } from '../../registry/base/errors.ts';
import { assetKey } from '../../registry/store/keys.ts';
import { attachment, missingObject, type ObjectStore, readExisting } from '../../registry/store/object-store.ts';

/** How long a link to an asset lasts. */
export const LINK_SECONDS = 900;

/** Sends an asset as a download, whole or in part. Whatever its bytes are, a browser saves them and renders nothing. */
export async function sendAsset(
  context: Context,
  store: ObjectStore,
  digest: string,
  filename: string,
): Promise<Response> {
  const key = assetKey(digest);
  const size = await store.size(key);
  if (size === undefined) throw missingObject(key);

  const ranges = parseRange(size, context.req.header('Range') ?? '', { combine: true });
  if (ranges === -1) {
    context.header('Content-Range', `bytes */${size}`);
    throw new PacketryError(
      'RANGE_INVALID',
      `The file has ${size} bytes, and none of them is in that range.`,
      'Ask for a range inside it.',
    );
  }
  const range = ranges !== -2 && ranges.type === 'bytes' && ranges.length === 1 ? ranges[0] : undefined;
  const headers = {
    'Content-Type': 'application/octet-stream',
    'Content-Disposition': attachment(filename),
    'Content-Security-Policy': "sandbox; default-src 'none'",
    'Content-Length': String(range ? range.end - range.start + 1 : size),
    'Accept-Ranges': 'bytes',
    ETag: `"${digest}"`,
    ...(range && { 'Content-Range': `bytes ${range.start}-${range.end}/${size}` }),
  };
  const body =
    context.req.method === 'HEAD'
      ? null
      : Readable.toWeb(Readable.from(readExisting(store, key, range), { objectMode: false }));
  return context.newResponse(body, range ? 206 : 200, headers);
}
