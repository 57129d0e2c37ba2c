import { api, hasCode } from '../api.ts';
import { currentAccount, errandPath, show, startApp } from '../app.ts';
import { parameter, part } from '../dom.ts';
import { onSubmit } from '../forms.ts';

type Sent = { message: string };

/** Read now, since another tab that gets there first forgets it. */
const next = errandPath();

function finish(): void {
  part('bad-link').textContent = '';
  part('continue').setAttribute('href', next);
  show('done');
}

async function redeem(token: string): Promise<boolean> {
  try {
    await api('POST /v1/auth/verify-email', { token });
    return true;
  } catch (error) {
    if (!hasCode(error, 'TOKEN_INVALID') && !hasCode(error, 'VALIDATION_ERROR')) throw error;
    part('bad-link').textContent = 'That link has expired, was used already, or is incomplete.';
    return false;
  }
}

startApp(async () => {
  const token = parameter('token');
  if (token && (await redeem(token))) return finish();
  const account = await currentAccount();
  if (account?.email_verified) return finish();

  onSubmit(
    'resend',
    async ({ text }) => (await api<Sent>('POST /v1/auth/resend-verification', { email: text('email') })).message,
  );
  onSubmit('resend-own', async () => (await api<Sent>('POST /v1/auth/me/resend-verification')).message);
  onSubmit('change', async ({ text }) => {
    const { message } = await api<Sent>('POST /v1/auth/change-email', {
      new_email: text('new_email'),
      current_password: text('current_password'),
    });
    part('address').textContent = text('new_email');
    return message;
  });
  // The link opens in another tab, and this one should know when the person comes back to it.
  addEventListener('focus', () =>
    currentAccount().then(
      (now) => now?.email_verified && finish(),
      () => {},
    ),
  );
  part('address').textContent = account?.email ?? '';
  show(account ? 'waiting' : 'stranger');
});
