import { type ApiErrorCode, PacketryError } from '../../../registry/base/errors.ts';
import type { ACCOUNT_STATUSES, Scope } from '../../../registry/formats/api/words.ts';
import type { ApiToken, Organization, User } from '../schema/accounts.ts';

/** A user, with its organization. */
export interface Account {
  user: User;
  org: Organization;
}

/** The account that makes a request. */
export interface Caller extends Account {
  /** Unset for a person who logged in, who has every scope. */
  token: ApiToken | undefined;
}

/** What a route requires of its caller. */
export interface Access {
  /** A scope, or `login` for what no API token may do. */
  needs: Scope | 'login' | 'any';
  /** Set on the routes by which an organization sees and mends its own state. */
  evenIfInactive?: true;
  /** The type that the organization must have, unless it is BOTH. */
  as?: 'BUYER' | 'SELLER';
}

export function statusOf({ user, org }: Account): (typeof ACCOUNT_STATUSES)[number] {
  if (org.suspendedAt) return 'SUSPENDED';
  return user.emailVerifiedAt ? 'ACTIVE' : 'PENDING_VERIFICATION';
}

/** Whether an organization is neither suspended nor deleted. */
export function isTrading(org: Organization): boolean {
  return !org.suspendedAt && !org.deletedAt;
}

/** Whether a caller may do what a scope allows. A login has every scope. */
export function hasScope({ token }: Caller, scope: Scope): boolean {
  return token?.scopes.includes(scope) ?? true;
}

/** The refusal of a suspended organization. */
export function notActive(): PacketryError {
  return new PacketryError(
    'ORG_NOT_ACTIVE',
    'Your organization is suspended.',
    "Contact the registry's operator. Trying again will not help.",
    {
      nextActions: [{ method: 'GET', url: '/v1/auth/me', description: "Read the organization's status." }],
    },
  );
}

function unverified(): PacketryError {
  return new PacketryError(
    'EMAIL_VERIFICATION_REQUIRED',
    'Your email address is not verified yet.',
    'Follow the link in the mail that was sent to it, or ask for another.',
    {
      nextActions: [
        { method: 'POST', url: '/v1/auth/me/resend-verification', description: 'Send the mail again.' },
        { method: 'POST', url: '/v1/auth/change-email', description: 'Correct the address.' },
        { method: 'GET', url: '/account/verify-email/', description: 'Do either in a browser.' },
      ],
    },
  );
}

/** Throws unless a caller meets what a route requires. */
export function admit(caller: Caller, { needs, evenIfInactive, as }: Access): void {
  if (needs === 'login' && caller.token) {
    throw new PacketryError(
      'LOGIN_REQUIRED',
      'An API token may not do this.',
      'A person must log in, and use the token of that login.',
      {
        nextActions: [{ method: 'POST', url: '/v1/auth/login', description: 'Log in.' }],
      },
    );
  }
  if (needs !== 'login' && needs !== 'any' && !hasScope(caller, needs)) {
    throw new PacketryError(
      'INSUFFICIENT_SCOPE',
      `This token lacks the scope "${needs}".`,
      'Use a token that has it.',
      {
        details: { required_scope: needs },
        nextActions: [{ method: 'POST', url: '/v1/auth/tokens', description: 'Make one, when logged in.' }],
      },
    );
  }
  const status = evenIfInactive ? 'ACTIVE' : statusOf(caller);
  if (status !== 'ACTIVE') throw status === 'SUSPENDED' ? notActive() : unverified();
  if (as && caller.org.type !== as && caller.org.type !== 'BOTH') {
    throw new PacketryError(
      'ORG_TYPE_FORBIDDEN',
      `Your organization is registered as a ${caller.org.type.toLowerCase()} only.`,
      'Change its type to BOTH.',
      {
        nextActions: [{ method: 'PATCH', url: '/v1/auth/me', description: 'Send {"type": "BOTH"}.' }],
      },
    );
  }
}

/** The codes that `admit` and logging in can refuse with, for the OpenAPI document. */
export function refusalsOf({ needs, evenIfInactive, as }: Access): ApiErrorCode[] {
  const codes: ApiErrorCode[] = ['UNAUTHORIZED'];
  if (needs !== 'any') codes.push(needs === 'login' ? 'LOGIN_REQUIRED' : 'INSUFFICIENT_SCOPE');
  if (!evenIfInactive) codes.push('EMAIL_VERIFICATION_REQUIRED', 'ORG_NOT_ACTIVE');
  if (as) codes.push('ORG_TYPE_FORBIDDEN');
  return codes;
}
