import { api } from '../api.ts';
import { show, startApp } from '../app.ts';
import { onSubmit } from '../forms.ts';

startApp(() => {
  onSubmit(
    'forgot',
    async ({ text }) =>
      (await api<{ message: string }>('POST /v1/auth/forgot-password', { email: text('email') })).message,
  );
  show('form');
});
