import type { AccountView } from '../../registry/formats/api/account-views.ts';
import { api, hasCode, LOGIN_ENDED, messageFor, Refusal } from './api.ts';
import { conditions } from './deployment.ts';
import { all, part, sitePath } from './dom.ts';
import { errand, login } from './memory.ts';

const ERRAND_SECONDS = 60 * 60;

/** Shows one of the page's views. If the focus was in the last one, it moves to this, so that it is announced and not lost. */
export function show(name: string): void {
  const views = all('[data-view]');
  const hadFocus = views.some((view) => view.dataset.view !== name && view.contains(document.activeElement));
  for (const view of views) {
    view.hidden = view.dataset.view !== name;
    if (view.hidden || !hadFocus) continue;
    view.tabIndex = -1;
    view.focus();
  }
}

/** The section that the address names was hidden when the browser looked for it. */
export function showSection(): void {
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
}

export function showFailure(error: unknown): void {
  part('failure').textContent = messageFor(error);
  show('failed');
}

/** Starts a page that needs the functions. */
export function startApp(start: () => Promise<void> | void): void {
  part('reload').addEventListener('click', () => location.reload());
  // The back button would otherwise bring back the page of someone who has since logged out.
  addEventListener('pageshow', ({ persisted }) => persisted && location.reload());
  conditions()
    .then((holding) => (holding.includes('functions') ? start() : show('no-functions')))
    .catch(showFailure);
}

/** Goes to another page, and never returns, so that whatever was waiting keeps waiting until it has gone. */
export function leaveFor(address: string): Promise<never> {
  location.replace(address);
  return new Promise(() => {});
}

export function rememberErrand(): void {
  errand.keep(location.pathname + location.search, ERRAND_SECONDS);
}

function detour(path: string): Promise<never> {
  rememberErrand();
  return leaveFor(sitePath(path));
}

export function errandPath(): string {
  return errand.read() ?? sitePath('/account/');
}

export async function currentAccount(): Promise<AccountView | undefined> {
  if (!login.read()) return undefined;
  return api<AccountView>('GET /v1/auth/me').catch((error: unknown) =>
    hasCode(error, 'UNAUTHORIZED') ? undefined : Promise.reject(error),
  );
}

/** Sends the person to log in, or to verify, and back here afterwards. */
export async function requireAccount({
  evenIfUnverified = false,
  known,
}: {
  evenIfUnverified?: boolean;
  known?: AccountView;
} = {}): Promise<AccountView> {
  const account = known ?? (await currentAccount());
  if (account && (evenIfUnverified || account.status !== 'PENDING_VERIFICATION')) {
    if (account.email_verified) errand.forget();
    addEventListener(LOGIN_ENDED, () => detour('/account/login/'));
    return account;
  }
  return detour(account ? '/account/verify-email/' : '/account/login/');
}

export async function logIn(email: string, password: string): Promise<never> {
  const { token, expires_in, status } = await api<AccountView & { token: string; expires_in: number }>(
    'POST /v1/auth/login',
    { email, password },
  );
  login.keep(token, expires_in);
  if (!login.read())
    throw new Refusal('This browser does not let the site store anything, so it cannot keep you logged in.');
  return leaveFor(status === 'PENDING_VERIFICATION' ? sitePath('/account/verify-email/') : errandPath());
}
