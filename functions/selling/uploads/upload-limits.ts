import { MIB } from '../../../registry/base/limits.ts';
import { DAY, HOUR } from '../../platform/time.ts';

export const UPLOAD_LIMITS = {
  /** For each organization, of those that are not yet finalized. */
  open_sessions: 20,
  part_bytes: 16 * MIB,
  link_seconds: HOUR,
  /** From its last use. */
  open_session_seconds: DAY,
  finalized_session_seconds: 30 * DAY,
  /** A session within both is checked while its caller waits. */
  prompt_bytes: 16 * MIB,
  prompt_assets: 100,
  /** The longest that the caller waits. It is within the 29 seconds that API Gateway gives a request. */
  prompt_seconds: 20,
} as const;
