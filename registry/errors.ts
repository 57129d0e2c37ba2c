import type { ErrorBody } from './api/envelope.ts';

export type ErrorCode =
  | 'USAGE_ERROR'
  | 'VALIDATION_ERROR'
  | 'UNSUPPORTED_FILTER'
  | 'NOT_FOUND'
  | 'LINK_INVALID'
  | 'RANGE_INVALID'
  | 'REGISTRY_NOT_FOUND'
  | 'SETTINGS_INVALID'
  | 'GIT_FAILED'
  | 'GITHUB_FAILED'
  | 'STORE_FAILED'
  | 'REVIEW_FAILED'
  | 'DEPLOY_REFUSED'
  | 'CHECK_FAILED'
  | 'REGISTRY_UNREACHABLE'
  | 'HISTORY_REWRITTEN'
  | 'RELEASE_HELD'
  | 'LEDGER_EMPTY'
  | 'LEDGER_CONFLICT'
  | 'LEDGER_CORRUPT'
  | 'SIGNING_KEY_INVALID'
  | 'BUILD_FAILED'
  | 'SYSTEM_ERROR'
  | 'INTERNAL_ERROR';

/** A failure that the reader can act on: the message names the cause, `fix` the way out. */
export class PacketryError extends Error {
  readonly code: ErrorCode;
  readonly fix: string;
  readonly details: Record<string, unknown>;

  constructor(
    code: ErrorCode,
    message: string,
    fix: string,
    options: { cause?: unknown; details?: Record<string, unknown> } = {},
  ) {
    super(message, { cause: options.cause });
    this.code = code;
    this.fix = fix;
    this.details = options.details ?? {};
  }

  /** The `error` of an HTTP response or of a command's JSON. */
  toBody(nextActions: ErrorBody['next_actions'] = []): ErrorBody {
    return {
      code: this.code,
      message: this.message,
      recovery_suggestion: this.fix,
      next_actions: nextActions,
      details: this.details,
    };
  }
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && 'syscall' in error && 'code' in error ? String(error.code) : undefined;
}

/** For `.catch`: a file that is not there becomes `undefined`, and any other failure stays one. */
export function undefinedIfMissing(error: unknown): undefined {
  const code = systemCode(error);
  if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
  throw error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
