import type { Context } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import {
  API_STATUSES,
  type ErrorCode,
  isPacketFault,
  type NextAction,
  PacketryError,
} from '../../../registry/base/errors.ts';
import type { Finding } from '../../../registry/formats/finding.ts';

const STATUSES: Readonly<Partial<Record<ErrorCode, ContentfulStatusCode>>> = API_STATUSES;

/** `undefined` for a failure that is the server's own. */
export function statusOf(error: unknown): ContentfulStatusCode | undefined {
  return error instanceof PacketryError ? STATUSES[error.code] : undefined;
}

/** A refusal that another protocol's clients read too, from its headers or from fields beside the envelope's own. */
export class Challenge extends PacketryError {
  readonly headers: Record<string, string>;
  readonly fields: object;

  constructor({ code, message, fix, details }: PacketryError, headers: Record<string, string>, fields: object) {
    super(code, message, fix, { details });
    this.headers = headers;
    this.fields = fields;
  }
}

/** The answer for an address that leads nowhere. */
export function notFound(): PacketryError {
  return new PacketryError(
    'NOT_FOUND',
    'There is nothing at this address.',
    '/v1/index lists the packets, and /openapi.json the routes.',
  );
}

/** What a caller is told of any failure that is the server's own. */
export function unavailable(): PacketryError {
  return new PacketryError(
    'INTERNAL_ERROR',
    'The registry cannot answer just now.',
    'Try again shortly. A purchase or a submission is safe to repeat with the same idempotency_key.',
  );
}

/** The same where the store has lost something, or has it from a later version. Trying again soon would not help. */
function unreadable(): PacketryError {
  return new PacketryError(
    'INTERNAL_ERROR',
    'The registry cannot read something that this needs from its store.',
    "Tell the registry's operator, whose log names it.",
  );
}

/** The same answer for what does not exist and what is another organization's. */
export function notYours(thing: string, listPath: string): PacketryError {
  return new PacketryError(
    'NOT_FOUND',
    `Your organization has no ${thing} with this id.`,
    `GET ${listPath} lists those that it has.`,
    {
      nextActions: [{ method: 'GET', url: listPath, description: 'List them.' }],
    },
  );
}

/** The first error stands in the message, for a caller that reads no more. */
export function refusedForFindings(message: string, findings: readonly Finding[], details: object = {}): PacketryError {
  const first = findings.find(({ severity }) => severity === 'error') ?? findings[0];
  return new PacketryError(
    'VALIDATION_ERROR',
    first ? `${message} ${first.file}: ${first.message}` : message,
    `${first ? `${first.fix} ` : ''}details.findings has every fault, with its fix.`,
    {
      details: { ...details, findings },
      nextActions: [{ method: 'GET', url: '/v1/meta/seller-standards', description: 'Read the standards.' }],
    },
  );
}

function generalHelp(status: number, route: string): NextAction {
  if (status !== 400) return { method: 'GET', url: '/llms.txt', description: 'Start from the orientation.' };
  return route === 'GET /v1/listings'
    ? { method: 'GET', url: '/v1/meta/search-contract', description: 'Read the search contract.' }
    : { method: 'GET', url: '/openapi.json', description: "Read the route's schema." };
}

/** Answers with the error envelope. The server's own failures are reported to it, and described to nobody else. */
export function failure(
  error: unknown,
  context: Context,
  basePath: string,
  onFault: (error: unknown) => void,
): Response {
  const status = statusOf(error);
  if (!(error instanceof PacketryError) || !status) {
    onFault(error);
    if (isPacketFault(error)) return context.json({ ok: false, error: unreadable().toBody() }, 503);
    return context.json({ ok: false, error: unavailable().toBody() }, 503, { 'Retry-After': '5' });
  }
  const wait = error.details.retry_after_seconds;
  if (wait !== undefined) context.header('Retry-After', String(wait));
  if (status === 401) context.header('WWW-Authenticate', 'Bearer');
  const actions =
    error.nextActions.length > 0
      ? error.nextActions
      : [generalHelp(status, `${context.req.method} ${context.req.path.slice(basePath.length)}`)];
  const body = error.toBody(actions.map((action) => ({ ...action, url: basePath + action.url })));
  const { fields, headers } = error instanceof Challenge ? error : { fields: {}, headers: {} };
  return context.json({ ok: false, error: body, ...fields }, status, headers);
}
