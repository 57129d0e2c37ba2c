import type { Context } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { type ErrorCode, PacketryError } from '../registry/errors.ts';

/** The failures that are the caller's to fix. Any other is the server's own. */
const STATUS: Readonly<Partial<Record<ErrorCode, ContentfulStatusCode>>> = {
  VALIDATION_ERROR: 400,
  UNSUPPORTED_FILTER: 400,
  LINK_INVALID: 403,
  NOT_FOUND: 404,
  RANGE_INVALID: 416,
};

export function notFound(): PacketryError {
  return new PacketryError(
    'NOT_FOUND',
    'There is nothing at this address.',
    '/v1/index lists the packets, and /openapi.json the routes.',
  );
}

/** Answers with the error envelope. The server's own failures are reported to it, and described to nobody else. */
export function failure(
  error: unknown,
  context: Context,
  basePath: string,
  onFault: (error: unknown) => void,
): Response {
  const status = error instanceof PacketryError ? STATUS[error.code] : undefined;
  if (!(error instanceof PacketryError) || !status) {
    onFault(error);
    const unavailable = new PacketryError(
      'INTERNAL_ERROR',
      'The registry cannot answer just now.',
      'Try again shortly.',
    );
    return context.json({ ok: false, error: unavailable.toBody() }, 503, { 'Retry-After': '5' });
  }
  const help =
    status === 400
      ? { path: '/v1/meta/search-contract', description: 'Read the search contract.' }
      : { path: '/llms.txt', description: 'Start from the orientation.' };
  return context.json(
    { ok: false, error: error.toBody([{ method: 'GET', url: basePath + help.path, description: help.description }]) },
    status,
  );
}
