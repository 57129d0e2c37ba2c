import pLimit from 'p-limit';
import { PacketryError } from '../../../registry/base/errors.ts';

const RETRY_AFTER_SECONDS = 5;

export interface QueueBounds {
  atOnce: number;
  /** One more is refused with RATE_LIMITED, before any of its work is begun. */
  mostWaiting: number;
}

/** Does some work when its turn has come. Never wait for it in a transaction, which would hold its locks for as long. */
export type Queue = <Result>(work: () => Promise<Result>) => Promise<Result>;

function queueIsFull(): PacketryError {
  return new PacketryError(
    'RATE_LIMITED',
    'The registry has too many such requests waiting just now.',
    `Try again in ${RETRY_AFTER_SECONDS} seconds.`,
    { details: { limit: 'requests_waiting', retry_after_seconds: RETRY_AFTER_SECONDS } },
  );
}

/** A queue for costly work, so that a burst of requests takes no more memory than a few of them do. */
export function boundedQueue({ atOnce, mostWaiting }: QueueBounds): Queue {
  const inTurn = pLimit(atOnce);
  let admitted = 0;
  return async (work) => {
    if (admitted >= atOnce + mostWaiting) throw queueIsFull();
    admitted++;
    try {
      return await inTurn(work);
    } finally {
      admitted--;
    }
  };
}
