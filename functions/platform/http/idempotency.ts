import { canonicalJson, digestOf } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { typedText } from './input.ts';

export const idempotencyKeySchema = typedText(255)
  .min(32, 'Write at least 32 characters. A UUID will do.')
  .describe('Sending the same request with it again does nothing more.');

/** What tells a repeat of a request from another request under the same key. */
export function requestDigestOf(request: object): string {
  return digestOf(canonicalJson(request));
}

/** The refusal of an idempotency key that came with another request before. */
export function keyConflict(details: Record<string, unknown> = {}): PacketryError {
  return new PacketryError(
    'IDEMPOTENCY_CONFLICT',
    'This idempotency_key was used for a different request.',
    'Send that request unchanged, or use a new key.',
    { details },
  );
}

/** What a key made before, if it was for this very request. */
export function replayOf<Row extends { requestDigest: string }>(
  [row]: readonly Row[],
  requestDigest: string,
): Row | undefined {
  if (row === undefined || row.requestDigest === requestDigest) return row;
  throw keyConflict();
}
