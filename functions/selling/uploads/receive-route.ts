import * as z from 'zod';
import type { ByteStream } from '../../../registry/base/bytes.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { FolderStore } from '../../../registry/store/folder-store.ts';
import { type FunctionRoute, failureResponse } from '../../platform/http/function-route.ts';

/** It fails unless the body has exactly that size, so that nothing else is ever stored. */
async function* sized(request: Request, size: number): ByteStream {
  const wrongSize = new PacketryError(
    'VALIDATION_ERROR',
    `This link is for ${size} bytes, and the body has another number.`,
    'Send the bytes as they are, as with curl -T FILE.',
  );
  let length = 0;
  try {
    for await (const chunk of request.body ?? []) {
      length += chunk.length;
      if (length > size) break;
      yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    }
  } catch {
    // The caller hung up, which is no fault of the server's.
    throw wrongSize;
  }
  if (length !== size) throw wrongSize;
}

/** Takes an upload when the store is a folder. */
export const receiveRoute: FunctionRoute = {
  spec: {
    method: 'put',
    path: '/v1/uploads',
    operationId: 'followUploadLink',
    summary: 'Where an upload link leads when the store is a folder. Never build one yourself.',
    request: { query: z.object({ key: z.string(), size: z.string(), expires: z.string(), signature: z.string() }) },
    responses: {
      200: { description: 'It is stored.' },
      400: failureResponse('The body is not of the size that the link is for.'),
      403: failureResponse('The link was changed, or has expired.'),
    },
  },
  handler:
    ({ store, clock }) =>
    async (context) => {
      const { key = '', size = '', expires = '', signature = '' } = context.req.query();
      if (
        !(store instanceof FolderStore && (await store.isValidUploadLink({ key, size, expires, signature }, clock())))
      )
        throw new PacketryError(
          'LINK_INVALID',
          'This link was changed, or has expired.',
          'Register the asset again for a new one.',
        );
      await store.write(key, sized(context.req.raw, Number(size)));
      return context.body(null, 200);
    },
};
