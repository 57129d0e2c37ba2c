import { homedir } from 'node:os';
import { join } from 'node:path';
import * as z from 'zod';
import { variable } from '../../registry/base/environment.ts';
import { PacketryError } from '../../registry/base/errors.ts';
import { parseJson } from '../../registry/base/json.ts';
import { LIMITS } from '../../registry/base/limits.ts';
import { decodeText } from '../../registry/base/text/encodings.ts';
import { FolderStore } from '../../registry/store/folder-store.ts';
import { readSmallFile } from '../system/small-file.ts';

const FILE = 'credentials.json';

export const tokenSchema = z.string().regex(/^[!-~]+$/);
const credentialsSchema = z.object({
  credentials_version: z.literal(1),
  registries: z.record(z.string(), z.object({ token: tokenSchema })),
});

export function homeFolder(env: NodeJS.ProcessEnv): string {
  return variable(env, 'HOME') ?? homedir();
}

function settingsFolder(env: NodeJS.ProcessEnv): string {
  const usual =
    process.platform === 'darwin'
      ? join(homeFolder(env), 'Library', 'Application Support')
      : join(homeFolder(env), '.config');
  return (
    variable(env, 'XDG_CONFIG_HOME') ?? (process.platform === 'win32' ? variable(env, 'APPDATA') : undefined) ?? usual
  );
}

/** This user's token for each registry, in a file that only they can read. */
export class Credentials {
  readonly path: string;
  readonly #files: FolderStore;

  constructor(env: NodeJS.ProcessEnv) {
    const folder = join(settingsFolder(env), 'packetry');
    this.path = join(folder, FILE);
    this.#files = new FolderStore(folder);
  }

  /** By the registry's address. */
  async tokens(): Promise<Map<string, string>> {
    const refuse = (fault: string): PacketryError =>
      new PacketryError('SYSTEM_ERROR', `${this.path} ${fault}.`, 'Remove it, and run `packetry auth` again.');
    const bytes = await readSmallFile(this.path, LIMITS.max_client_settings_bytes, refuse);
    if (!bytes) return new Map();
    const registries = credentialsSchema.safeParse(parseJson(decodeText(bytes).text)).data?.registries;
    if (!registries) throw refuse('is damaged, or from a later Packetry');
    return new Map(Object.entries(registries).map(([url, { token }]) => [url, token]));
  }

  async set(url: string, token: string | undefined): Promise<void> {
    const tokens = await this.tokens();
    if (token) tokens.set(url, token);
    else tokens.delete(url);
    const registries = Object.fromEntries([...tokens].map(([address, secret]) => [address, { token: secret }]));
    await this.#files.write(FILE, Buffer.from(`${JSON.stringify({ credentials_version: 1, registries }, null, 2)}\n`));
  }
}
