import { variable } from '../../registry/base/environment.ts';
import { PacketryError } from '../../registry/base/errors.ts';
import { listSome } from '../../registry/base/phrases.ts';
import { normalizeSiteUrl, siteUrlSchema } from '../../registry/formats/site-address.ts';
import { tokenSchema } from '../../registry/formats/stored/credentials.ts';
import type { Invocation } from '../terminal/command.ts';
import { parseOptions } from '../terminal/options.ts';
import { Credentials } from './credentials.ts';
import { Patience } from './patience.ts';
import { RegistryClient } from './registry-client.ts';

function readAddress(typed: unknown): string | undefined {
  const { registry } = parseOptions({ registry: siteUrlSchema.optional() }, { registry: typed });
  return registry && normalizeSiteUrl(registry);
}

/** Which registry a command means, and which token each may be sent. */
export class Connections {
  /** From `--registry`, or else PACKETRY_URL. */
  readonly named: string | undefined;
  readonly credentials: Credentials;
  /** PACKETRY_TOKEN is for a registry that the user named, and never for one that a lock file does. */
  readonly #given: { url: string; token: string } | undefined;
  readonly #patience: Patience;
  readonly #clients = new Map<string, RegistryClient>();

  constructor({ options, env, terminal }: Pick<Invocation, 'options' | 'env' | 'terminal'>) {
    const address = variable(env, 'PACKETRY_URL');
    const token = variable(env, 'PACKETRY_TOKEN')?.trim();
    if (address && !siteUrlSchema.safeParse(address).success)
      throw new PacketryError(
        'USAGE_ERROR',
        'PACKETRY_URL is not an address.',
        'Write it in full, such as https://packets.example.com.',
      );
    if (token && !tokenSchema.safeParse(token).success)
      throw new PacketryError(
        'USAGE_ERROR',
        'PACKETRY_TOKEN has a space or a character that no token has.',
        'Set it to the token alone.',
      );
    this.named = readAddress(options.registry ?? address);
    this.credentials = new Credentials(env);
    this.#patience = new Patience(terminal);
    const url = readAddress(address) ?? this.named;
    this.#given = url && token ? { url, token } : undefined;
  }

  hasGivenToken(url: string): boolean {
    return this.#given?.url === url;
  }

  /** A client that sends this token, or none, whatever is stored or given. */
  withToken(url: string, token: string | undefined): RegistryClient {
    return new RegistryClient(url, this.#patience, token);
  }

  async to(url: string): Promise<RegistryClient> {
    const token = this.hasGivenToken(url) ? this.#given?.token : (await this.credentials.tokens()).get(url);
    const client = this.#clients.get(url) ?? this.withToken(url, token);
    this.#clients.set(url, client);
    return client;
  }

  /** The named registry. Failing that, the only one that the project uses, or the only one that the user is logged in to. */
  async usual(inProject: readonly string[] = []): Promise<RegistryClient> {
    if (this.named) return this.to(this.named);
    const known = inProject.length > 0 ? inProject : [...(await this.credentials.tokens()).keys()];
    const [only] = known;
    if (only && known.length === 1) return this.to(only);
    throw new PacketryError(
      'USAGE_ERROR',
      only ? `It could be ${listSome(known, 5, 'or')}.` : 'No registry was named.',
      'Give --registry URL, or set PACKETRY_URL.',
    );
  }
}
