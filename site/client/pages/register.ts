import { api } from '../api.ts';
import { currentAccount, errandPath, leaveFor, logIn, show, startApp } from '../app.ts';
import { onSubmit } from '../forms.ts';

startApp(async () => {
  if (await currentAccount()) await leaveFor(errandPath());
  onSubmit('register', async ({ text }) => {
    await api('POST /v1/auth/register', { name: text('name'), email: text('email'), password: text('password') });
    await logIn(text('email'), text('password'));
  });
  show('form');
});
