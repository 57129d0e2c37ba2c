import { readFunctionSettings } from '../../../functions/entries/settings.ts';
import { requireRightChain } from '../../../functions/money/x402/chain.ts';
import { supportedVersions } from '../../../functions/money/x402/facilitator.ts';
import type { X402Settings } from '../../../functions/money/x402/x402-settings.ts';
import { describeFault } from '../../../functions/platform/log.ts';
import { smtpTransport } from '../../../functions/platform/mail/mailer.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { type Diagnosis, failed, ok } from './diagnosis.ts';

async function x402Check(x402: X402Settings): Promise<Diagnosis> {
  const { name } = x402.network;
  try {
    const [versions] = await Promise.all([supportedVersions(x402), requireRightChain(x402)]);
    if (versions.length > 0)
      return ok('x402', `The facilitator settles version ${versions.join(' and ')} on ${name}, and its node answers.`);
    return failed('x402', `The facilitator does not settle exact payments on ${name}.`, 'Choose one that does.');
  } catch (error) {
    if (error instanceof PacketryError) return failed('x402', error.message, error.fix);
    throw error;
  }
}

/** Only what is set is checked, since a registry of open packets needs none of it. */
export async function* functionChecks(env: NodeJS.ProcessEnv): AsyncIterable<Diagnosis> {
  const { databaseUrl, smtpUrl, stripe, x402 } = readFunctionSettings(env);
  if (stripe)
    yield ok(
      'stripe',
      `The keys are well formed, and for ${stripe.isLive ? 'live' : 'test'} mode. They were not tried.`,
    );
  if (x402) yield await x402Check(x402);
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
    const { probePostgres } = await import('../../../functions/platform/database/postgres.ts');
    yield ok(
      'database',
      (await probePostgres(databaseUrl))
        ? 'It answers, and is up to date.'
        : 'It answers, and will be migrated when the functions start.',
    );
  }
}
