import { and, eq, type SQL } from 'drizzle-orm';
import { jwtVerify, SignJWT } from 'jose';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { DatabaseDeps, Queries } from '../../platform/database/database.ts';
import { after, DAY } from '../../platform/time.ts';
import { organizations, type User, users } from '../schema/accounts.ts';
import type { Account, Caller } from './access.ts';
import { TOKEN_PREFIX, useApiToken } from './api-tokens.ts';

export const SESSION_SECONDS = DAY;

/** What telling who a caller is needs. */
export interface SessionDeps extends DatabaseDeps {
  /** Signs logins. */
  sessionKey: Uint8Array;
}

/** The user that meets a condition, with its organization. */
export async function findAccount(db: Queries, condition: SQL): Promise<Account | undefined> {
  const [account] = await db
    .select({ user: users, org: organizations })
    .from(users)
    .innerJoin(organizations, eq(organizations.id, users.orgId))
    .where(condition)
    .limit(1);
  return account;
}

/** The signed token of a new login. */
export function startSession({ sessionKey, clock }: SessionDeps, user: User): Promise<string> {
  const now = clock();
  return new SignJWT({ epoch: user.sessionEpoch })
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setSubject(user.id)
    .setIssuedAt(now)
    .setExpirationTime(after(now, SESSION_SECONDS))
    .sign(sessionKey);
}

/** The token says only who it is. All else is read anew, so that a suspension or a reset takes effect at once. */
async function useSession({ db, sessionKey, clock }: SessionDeps, jwt: string): Promise<Caller | undefined> {
  const claims = (
    await jwtVerify(jwt, sessionKey, { algorithms: ['HS256'], currentDate: clock() }).catch(() => undefined)
  )?.payload;
  const account = claims?.sub ? await findAccount(db, eq(users.id, claims.sub)) : undefined;
  return account && account.user.sessionEpoch === claims?.epoch ? { ...account, token: undefined } : undefined;
}

/** The caller that an Authorization header names, or a 401. */
export async function authenticate(deps: SessionDeps, authorization: string | undefined): Promise<Caller> {
  const bearer = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
  const caller = bearer && (await (bearer.startsWith(TOKEN_PREFIX) ? useApiToken : useSession)(deps, bearer));
  if (caller) return caller;
  throw unauthorized(Boolean(bearer));
}

/** For what would outlast a login. A reset either waits for the work and then undoes it, or has ended the login first. */
export function whileLoggedIn<Result>(
  { db }: DatabaseDeps,
  { user }: Caller,
  work: (tx: Queries) => Promise<Result>,
): Promise<Result> {
  return db.transaction(async (tx) => {
    const held = await tx
      .select({ id: users.id })
      .from(users)
      .where(and(eq(users.id, user.id), eq(users.sessionEpoch, user.sessionEpoch)))
      .for('share');
    if (held.length === 0) throw unauthorized(true);
    return work(tx);
  });
}

function unauthorized(hadToken: boolean): PacketryError {
  return new PacketryError(
    'UNAUTHORIZED',
    hadToken ? 'This token is unknown, has expired or was revoked.' : 'This route needs a token.',
    'Log in, and send the token as "Authorization: Bearer <token>".',
    {
      nextActions: [
        { method: 'POST', url: '/v1/auth/login', description: 'Log in.' },
        { method: 'POST', url: '/v1/auth/register', description: 'Register.' },
        { method: 'POST', url: '/v1/auth/device/start', description: 'Have a person approve a token.' },
      ],
    },
  );
}
