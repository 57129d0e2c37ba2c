import { join } from 'node:path';
import * as z from 'zod';
import { digestOf, hexOf } from '../../registry/base/digest.ts';
import { variable } from '../../registry/base/environment.ts';
import { PacketryError } from '../../registry/base/errors.ts';
import { FolderStore } from '../../registry/store/folder-store.ts';
import { readBytes } from '../../registry/store/object-store.ts';
import { homeFolder } from './credentials.ts';

const seenHeadSchema = z.object({
  seen_version: z.literal(1),
  url: z.string(),
  length: z.int().min(1),
  head_sha256: z.string(),
});
type SeenHead = Pick<z.infer<typeof seenHeadSchema>, 'length' | 'head_sha256'>;

/** Where each registry's ledger ended when this user last verified it. */
export class SeenHeads {
  readonly #folder: string;
  readonly #files: FolderStore;

  constructor(env: NodeJS.ProcessEnv) {
    this.#folder = join(variable(env, 'XDG_STATE_HOME') ?? join(homeFolder(env), '.local', 'state'), 'packetry');
    this.#files = new FolderStore(this.#folder);
  }

  async read(url: string): Promise<SeenHead | undefined> {
    const bytes = await readBytes(this.#files, this.#key(url));
    try {
      return bytes && seenHeadSchema.parse(JSON.parse(bytes.toString()));
    } catch {
      throw new PacketryError(
        'SYSTEM_ERROR',
        `${join(this.#folder, this.#key(url))} is damaged, so there is no history to compare with.`,
        'Run this again with --accept-new-history.',
      );
    }
  }

  write(url: string, head: SeenHead): Promise<void> {
    return this.#files.write(this.#key(url), Buffer.from(JSON.stringify({ seen_version: 1, url, ...head })));
  }

  #key(url: string): string {
    return `registries/${hexOf(digestOf(url))}.json`;
  }
}
