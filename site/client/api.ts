import type { ErrorBody } from '../../registry/base/envelope.ts';
import { h, sitePath } from './dom.ts';
import { login } from './memory.ts';

/** A failure whose message is meant for the person. */
export class Refusal extends Error {
  readonly code: string;
  readonly details: ErrorBody['details'];

  constructor(message: string, code = '', details: ErrorBody['details'] = {}) {
    super(message);
    this.code = code;
    this.details = details;
  }
}

/** The API's advice is for programs, and for these it would only puzzle a person. */
const ADVICE: Readonly<Record<string, string>> = {
  INTERNAL_ERROR: 'Try again shortly.',
  SELLER_PAYOUT_SETUP_REQUIRED: 'Try again another day.',
  PURCHASE_STATE_CONFLICT: 'Your account page shows where it stands.',
  INSUFFICIENT_BALANCE: 'Top it up first, or pay by card.',
  WALLET_NOT_EMPTY: "Spend it, ask the registry's operator to refund it, or tick the box that gives it up.",
  ORG_TYPE_FORBIDDEN: 'Ask whoever manages it to change its type.',
};

export const LOGIN_ENDED = 'login-ended';

type Answer<Data> = { ok: true; data: Data } | { ok: false; error: ErrorBody };

function send(request: string, body?: object): Promise<Response | undefined> {
  const [method, path = ''] = request.split(' ');
  const token = login.read();
  const headers = {
    ...(token && !path.endsWith('.json') && { Authorization: `Bearer ${token}` }),
    ...(body && { 'Content-Type': 'application/json' }),
  };
  return fetch(sitePath(path), {
    method,
    headers,
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(45_000),
  }).catch(() => undefined);
}

/** The answer is our own server's, so its shape is taken on trust. */
async function unwrap<Data>(response: Response | undefined): Promise<Data> {
  const answer: Answer<Data> | undefined = await response?.json().catch(() => undefined);
  if (answer?.ok) return answer.data;
  if (!answer?.error)
    throw new Refusal(
      'The registry did not answer. Check your connection, and try again.',
      response?.status === 404 ? 'NOT_FOUND' : '',
    );
  const { code, message, recovery_suggestion, details } = answer.error;
  if (code === 'UNAUTHORIZED') {
    login.forget();
    dispatchEvent(new Event(LOGIN_ENDED));
    throw new Refusal('Your login has ended.', code);
  }
  throw new Refusal(`${message} ${ADVICE[code] ?? recovery_suggestion}`, code, details);
}

/** `request` is a method and a path. */
export async function api<Data>(request: string, body?: object): Promise<Data> {
  return unwrap(await send(request, body));
}

/** Downloads what a plain link could not, since it needs the login. */
export async function saveFile(path: string): Promise<void> {
  const response = await send(`GET ${path}`);
  if (!response?.ok) return unwrap(response);
  const href = URL.createObjectURL(await response.blob());
  h('a', {
    href,
    download: /filename="(.+?)"/.exec(response.headers.get('Content-Disposition') ?? '')?.[1] ?? '',
  }).click();
  URL.revokeObjectURL(href);
}

export function hasCode(error: unknown, code: string): error is Refusal {
  return error instanceof Refusal && error.code === code;
}

export function messageFor(error: unknown): string {
  if (error instanceof Refusal) return error.message;
  console.error(error);
  return 'Something went wrong on this page. Reload it, and try again.';
}
