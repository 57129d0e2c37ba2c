import { homedir } from 'node:os';
import { join } from 'node:path';
import { variable } from '../../registry/base/environment.ts';
import { PacketryError, upgradeRequired } from '../../registry/base/errors.ts';
import { parseJson } from '../../registry/base/json.ts';
import { LIMITS } from '../../registry/base/limits.ts';
import { decodeText } from '../../registry/base/text/encodings.ts';
import { credentialsSchema, type StoredCredentials } from '../../registry/formats/stored/credentials.ts';
import { readStored } from '../../registry/formats/stored/tolerant.ts';
import { FolderStore } from '../../registry/store/folder-store.ts';
import { readSmallFile } from '../system/small-file.ts';

const FILE = 'credentials.json';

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
    const { registries } = await this.#read();
    return new Map(Object.entries(registries).map(([url, { token }]) => [url, token]));
  }

  /** All else in the file stays, also what a later version has put there. */
  async set(url: string, token: string | undefined): Promise<void> {
    const stored = await this.#read();
    if (token) stored.registries[url] = { ...stored.registries[url], token };
    else delete stored.registries[url];
    await this.#files.write(FILE, Buffer.from(`${JSON.stringify(stored, null, 2)}\n`));
  }

  async #read(): Promise<StoredCredentials> {
    const refuse = (fault: string): PacketryError =>
      new PacketryError('SYSTEM_ERROR', `${this.path} ${fault}.`, 'Remove it, and run `packetry auth` again.');
    const bytes = await readSmallFile(this.path, LIMITS.max_client_settings_bytes, refuse);
    if (!bytes) return { credentials_version: 1, registries: {} };
    const { value, fault } = readStored(credentialsSchema, parseJson(decodeText(bytes).text));
    if (!fault) return value;
    throw fault.cause === 'later' ? upgradeRequired(this.path) : refuse('is damaged');
  }
}
