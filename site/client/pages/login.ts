import { currentAccount, errandPath, leaveFor, logIn, show, startApp } from '../app.ts';
import { onSubmit } from '../forms.ts';

startApp(async () => {
  if (await currentAccount()) await leaveFor(errandPath());
  onSubmit('login', ({ text }) => logIn(text('email'), text('password')));
  show('form');
});
