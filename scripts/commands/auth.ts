import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { PacketryError } from '../../registry/base/errors.ts';
import { SCOPES } from '../../registry/formats/api/words.ts';
import { normalizeSiteUrl, readSiteUrl } from '../../registry/formats/site-address.ts';
import { tokenSchema } from '../../registry/formats/stored/credentials.ts';
import { usualRegistry } from '../buyer/project/usual-registry.ts';
import { Connections } from '../client/connections.ts';
import type { RegistryClient } from '../client/registry-client.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { plain } from '../terminal/layout.ts';
import { flagOption, parseOptions } from '../terminal/options.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { nearestRegistry } from '../workspace/registry-root.ts';
import { readWorkingSettings } from '../workspace/workspace.ts';

const startSchema = z.object({
  device_code: z.string(),
  user_code: z.string(),
  verification_uri_complete: z.string(),
  expires_in: z.int(),
  interval: z.int().min(1),
});
const pollSchema = z.object({ status: z.string(), token: tokenSchema.optional() });

function unlessCode<Value>(code: string, fallback: Value): (error: unknown) => Value {
  return (error) => {
    if (error instanceof PacketryError && error.code === code) return fallback;
    throw error;
  };
}

/** Has a person approve a token in any browser, as in RFC 8628. */
async function deviceLogin(client: RegistryClient, terminal: Terminal, maySell: boolean): Promise<string> {
  const started = await client.call('POST /v1/auth/device/start', startSchema, {
    name: 'The packetry command',
    scopes: SCOPES.filter((scope) => maySell || scope !== 'sell'),
  });
  terminal.log(
    `Open ${plain(started.verification_uri_complete)}\nand approve the code ${terminal.colors.bold(plain(started.user_code))}. Waiting…`,
  );
  let status = 'authorization_pending';
  for (
    const deadline = Date.now() + started.expires_in * 1000;
    status === 'authorization_pending' && Date.now() < deadline;
  ) {
    await sleep(started.interval * 1000);
    const answer = await client
      .call('POST /v1/auth/device/poll', pollSchema, { device_code: started.device_code })
      .catch(unlessCode('REGISTRY_UNREACHABLE', undefined));
    if (answer?.token) return answer.token;
    status = answer?.status ?? status;
  }
  throw new PacketryError(
    'UNAUTHORIZED',
    status === 'denied' ? 'The request was refused.' : 'The code was not approved in time.',
    'Run `packetry auth` again.',
  );
}

async function isLoggedIn(client: RegistryClient, maySell: boolean): Promise<boolean> {
  if (!client.hasToken) return false;
  const asked = client.call(maySell ? 'GET /v1/packet-upload-sessions' : 'GET /v1/auth/tokens', z.object({}));
  return asked.then(() => true, unlessCode('UNAUTHORIZED', false)).catch(unlessCode('INSUFFICIENT_SCOPE', !maySell));
}

function standing({ url }: RegistryClient, authenticated: boolean, remark = ''): Outcome {
  return {
    data: { authenticated, registry: url },
    text: `${authenticated ? 'Logged in' : 'Not logged in'} to ${url}. ${remark}`.trim(),
  };
}

/** Only a stored token is revoked. One from the environment may be in use elsewhere. */
async function logOut(url: string, connections: Connections): Promise<Outcome> {
  const token = (await connections.credentials.tokens()).get(url);
  const revoke = connections.withToken(url, token);
  const isRevoked =
    !token ||
    (await revoke.call('POST /v1/auth/token/revoke', z.object({})).then(
      () => true,
      (error: unknown) => error instanceof PacketryError && error.code === 'UNAUTHORIZED',
    ));
  if (token) await connections.credentials.set(url, undefined);
  const lines = [
    token ? `Logged out of ${url}.` : `No token for ${url} was stored.`,
    ...(isRevoked ? [] : [`The token could not be revoked. Revoke it at ${url}/account/`]),
    ...(connections.hasGivenToken(url) ? ['PACKETRY_TOKEN is still set.'] : []),
  ];
  return { data: { logged_out: true, registry: url }, text: lines.join('\n') };
}

export async function run(invocation: Invocation): Promise<Outcome> {
  const { status, logout, sell } = parseOptions(
    { sell: flagOption, status: flagOption, logout: flagOption },
    invocation.options,
  );
  const connections = new Connections(invocation);
  // A seller works in a clone of the registry.
  const root = sell && !connections.named ? nearestRegistry(invocation.cwd) : undefined;
  const client = await (root
    ? connections.to(normalizeSiteUrl(readSiteUrl(invocation.env) ?? (await readWorkingSettings(root)).url))
    : usualRegistry(invocation, connections));
  if (status && logout)
    throw new PacketryError('USAGE_ERROR', '--status and --logout cannot be given together.', 'Give one of them.');
  if (logout) return logOut(client.url, connections);
  if (await isLoggedIn(client, sell))
    return standing(client, true, connections.hasGivenToken(client.url) ? 'The token is PACKETRY_TOKEN.' : '');
  if (status)
    return standing(
      client,
      false,
      client.hasToken ? `The token has expired or was revoked${sell ? ', or may not sell' : ''}.` : '',
    );
  if (connections.hasGivenToken(client.url))
    throw new PacketryError(
      'UNAUTHORIZED',
      'PACKETRY_TOKEN does not work, and it would be used in place of a new login.',
      'Unset it, and run this again.',
    );
  const token = await deviceLogin(connections.withToken(client.url, undefined), invocation.terminal, sell);
  await connections.credentials.set(client.url, token);
  return standing(client, true, `The token is in ${connections.credentials.path}.`);
}
