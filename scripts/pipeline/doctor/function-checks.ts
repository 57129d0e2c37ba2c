import { describeFault } from '../../../functions/log.ts';
import { smtpTransport } from '../../../functions/mail/mailer.ts';
import { readMarketSettings } from '../../../functions/settings.ts';
import { type Diagnosis, failed, ok } from './diagnosis.ts';

/** Only what is set is checked, since a registry of open packets needs none of it. */
export async function* functionChecks(env: NodeJS.ProcessEnv): AsyncIterable<Diagnosis> {
  const { databaseUrl, smtpUrl, stripe } = readMarketSettings(env);
  if (stripe)
    yield ok(
      'stripe',
      `The keys are well formed, and for ${stripe.isLive ? 'live' : 'test'} mode. They were not tried.`,
    );
  if (smtpUrl) {
    yield (await smtpTransport(smtpUrl)).verify().then(
      () => ok('mail', 'The mail server accepts the login.'),
      (error: unknown) =>
        failed(
          'mail',
          `The server in SMTP_URL could not be used: ${describeFault(error)}`,
          'Check its host, port, user and password.',
        ),
    );
  }
  if (databaseUrl) {
    const { probePostgres } = await import('../../../functions/database/postgres.ts');
    yield ok(
      'database',
      (await probePostgres(databaseUrl))
        ? 'It answers, and is up to date.'
        : 'It answers, and will be migrated when the functions start.',
    );
  }
}
