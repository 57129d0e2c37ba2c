import { setTimeout as sleep } from 'node:timers/promises';
import { PacketryError } from '../../registry/base/errors.ts';
import { count } from '../../registry/base/phrases.ts';
import type { Terminal } from '../terminal/terminal.ts';

/** Both are for one request. The seconds cover the registry's limits by the minute, and not those by the hour. */
const MOST_WAITS = 5;
const MOST_SECONDS = 180;

/** The part of a response that says whether to ask again. */
export interface Answer {
  status: number;
  /** The `Retry-After` header. */
  retryAfter: string | null | undefined;
}

export function answerOf({ status, headers }: Response): Answer {
  return { status, retryAfter: headers.get('Retry-After') };
}

/** How long a busy server asks its caller to wait. The header holds either seconds or a date. */
function secondsToWait({ status, retryAfter }: Answer): number | undefined {
  if (!retryAfter || (status !== 429 && status !== 503)) return undefined;
  const seconds = /^\d+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - Date.now()) / 1000;
  return Number.isFinite(seconds) ? Math.max(1, Math.ceil(seconds)) : undefined;
}

/** Stops a caller that would otherwise try again by itself, and so sooner than the server asked. */
export function failIfBusy(url: string, answer: Answer): void {
  const seconds = secondsToWait(answer);
  if (seconds === undefined) return;
  throw new PacketryError(
    'REGISTRY_UNREACHABLE',
    `${new URL(url).host} is busy: it answered ${answer.status}.`,
    `Run this again in ${count(seconds, 'second')}, and it goes on from where it stopped.`,
    { details: { retry_after_seconds: seconds } },
  );
}

/** Repeats requests when a server's `Retry-After` says so, and tells the user why nothing happens meanwhile. */
export class Patience {
  readonly #terminal: Pick<Terminal, 'log'>;
  #waiting = 0;

  constructor(terminal: Pick<Terminal, 'log'>) {
    this.#terminal = terminal;
  }

  /** Gives the first answer that asks for no wait, or for more waiting than is left. */
  async send<Sent extends Answer>(url: string, request: () => Promise<Sent>, signal?: AbortSignal): Promise<Sent> {
    let secondsLeft = MOST_SECONDS;
    for (let waits = 0; ; waits++) {
      const answer = await request();
      const seconds = secondsToWait(answer);
      if (seconds === undefined || seconds > secondsLeft || waits === MOST_WAITS) return answer;
      secondsLeft -= seconds;
      await this.#wait(url, seconds, signal);
    }
  }

  /** Requests that wait side by side are told of once. */
  async #wait(url: string, seconds: number, signal: AbortSignal | undefined): Promise<void> {
    if (this.#waiting === 0)
      this.#terminal.log(`${new URL(url).host} is busy. Trying again in ${count(seconds, 'second')}.`);
    this.#waiting++;
    try {
      await sleep(seconds * 1000, undefined, { signal });
    } finally {
      this.#waiting--;
    }
  }
}
