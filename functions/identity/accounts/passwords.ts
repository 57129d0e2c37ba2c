import { randomBytes } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { PASSWORD_LENGTH } from '../../../registry/formats/api/words.ts';
import type { DatabaseDeps } from '../../platform/database/database.ts';
import { forgive, spend } from '../../platform/http/rate-limits.ts';
import { boundedQueue } from '../../platform/tasks/bounded-queue.ts';
import type { Account } from '../callers/access.ts';

/** OWASP's least for Argon2id: 19 MiB and two passes. Each hash names its own, so they can be raised. */
const COST = { memorySize: 19 * 1024, iterations: 2, parallelism: 1, hashLength: 32 };

/** A hash keeps the thread busy for up to a tenth of a second, so the last in the queue waits about ten seconds. */
const inTurn = boundedQueue({ atOnce: 1, mostWaiting: 100 });

const { least, most } = PASSWORD_LENGTH;
export const passwordSchema = z.string().min(1, 'Write the password.').max(most, `Write at most ${most} characters.`);
export const newPasswordSchema = z
  .string()
  .min(least, `Write at least ${least} characters.`)
  .max(most, `Write at most ${most} characters.`);

/** Keyboards differ in how they compose an accented letter. */
const normalized = (password: string): string => password.normalize('NFKC');

/** Requests that came during the last hash are served before the next one begins. */
async function loadHasher(): Promise<typeof import('hash-wasm')> {
  await setImmediate();
  return import('hash-wasm');
}

async function newHash(password: string): Promise<string> {
  const { argon2id } = await loadHasher();
  return argon2id({ ...COST, password: normalized(password), salt: randomBytes(16), outputType: 'encoded' });
}

async function matchesHash(password: string, hash: string): Promise<boolean> {
  const { argon2Verify } = await loadHasher();
  return argon2Verify({ password: normalized(password), hash });
}

/** The hash to store. It waits for its turn, so it must not be called inside a transaction. */
export function hashPassword(password: string): Promise<string> {
  return inTurn(() => newHash(password));
}

/** Whether or not the account exists, this counts the try, takes the time of one hash, and fails in the same words. */
export async function requirePassword(
  deps: DatabaseDeps,
  { email, password, address }: { email: string; password: string; address: string },
  account: Account | undefined,
): Promise<Account> {
  // The try is counted in its turn, so that someone who finds the queue full and retries is not locked out.
  const isRight = await inTurn(async () => {
    await spend(deps, 'password_tries_per_email_and_address', `${email} ${address}`);
    await spend(deps, 'password_tries_per_email', email);
    if (account) return matchesHash(password, account.user.passwordHash);
    await newHash(password);
    return false;
  });
  if (!account || !isRight) {
    throw new PacketryError(
      'INVALID_CREDENTIALS',
      'That is not the password of an account with this email address.',
      'Try again, or reset the password.',
      {
        nextActions: [{ method: 'POST', url: '/v1/auth/forgot-password', description: 'Ask for a reset link.' }],
      },
    );
  }
  await forgetTries(deps, email, address);
  return account;
}

/** Lifts the limits on tries, once someone has shown that the account is theirs. */
export async function forgetTries(deps: DatabaseDeps, email: string, address: string): Promise<void> {
  await forgive(deps, 'password_tries_per_email_and_address', `${email} ${address}`);
  await forgive(deps, 'password_tries_per_email', email);
}
