import { join } from 'node:path';
import { digestOf, hexOf } from '../../registry/base/digest.ts';
import { variable } from '../../registry/base/environment.ts';
import { PacketryError, upgradeRequired } from '../../registry/base/errors.ts';
import { parseJson } from '../../registry/base/json.ts';
import { type StoredSeenHead, seenHeadSchema } from '../../registry/formats/stored/seen-head.ts';
import { readStored, type StoredReading } from '../../registry/formats/stored/tolerant.ts';
import { FolderStore } from '../../registry/store/folder-store.ts';
import { readBytes } from '../../registry/store/object-store.ts';
import { homeFolder } from './credentials.ts';

type SeenHead = Pick<StoredSeenHead, 'length' | 'head_sha256'>;

/** Where each registry's ledger ended when this user last verified it. */
export class SeenHeads {
  readonly #folder: string;
  readonly #files: FolderStore;

  constructor(env: NodeJS.ProcessEnv) {
    this.#folder = join(variable(env, 'XDG_STATE_HOME') ?? join(homeFolder(env), '.local', 'state'), 'packetry');
    this.#files = new FolderStore(this.#folder);
  }

  async read(url: string): Promise<SeenHead | undefined> {
    const reading = await this.#stored(url);
    if (!reading?.fault) return reading?.value;
    const path = join(this.#folder, this.#key(url));
    if (reading.fault.cause === 'later') throw upgradeRequired(path);
    throw new PacketryError(
      'SYSTEM_ERROR',
      `${path} is damaged, so there is no history to compare with.`,
      'Run this again with --accept-new-history.',
    );
  }

  /** What else a later version has noted of the registry stays. */
  async write(url: string, head: SeenHead): Promise<void> {
    const before = (await this.#stored(url))?.value;
    await this.#files.write(this.#key(url), Buffer.from(JSON.stringify({ ...before, seen_version: 1, url, ...head })));
  }

  async #stored(url: string): Promise<StoredReading<StoredSeenHead> | undefined> {
    const bytes = await readBytes(this.#files, this.#key(url));
    return bytes && readStored(seenHeadSchema, parseJson(bytes.toString()));
  }

  #key(url: string): string {
    return `registries/${hexOf(digestOf(url))}.json`;
  }
}
