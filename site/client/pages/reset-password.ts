import { api } from '../api.ts';
import { leaveFor, show, startApp } from '../app.ts';
import { showWhatApplies } from '../deployment.ts';
import { parameter, sitePath } from '../dom.ts';
import { onSubmit } from '../forms.ts';
import { login } from '../memory.ts';

startApp(async () => {
  const token = parameter('token') ?? (await leaveFor(sitePath('/account/forgot-password/')));
  onSubmit('reset', async ({ text }) => {
    await api('POST /v1/auth/reset-password', { token, password: text('password') });
    login.forget();
    await showWhatApplies();
    show('done');
  });
  show('form');
});
