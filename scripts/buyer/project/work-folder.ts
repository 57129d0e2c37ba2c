import { copyFile, lstat, mkdir, readdir, readFile, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import * as z from 'zod';
import { hexOf } from '../../../registry/base/digest.ts';
import { PacketryError, undefinedIfMissing } from '../../../registry/base/errors.ts';
import { parseJson } from '../../../registry/base/json.ts';
import { claim } from '../../system/claims.ts';
import { removeFolder } from '../../system/remove-folder.ts';

const WORK_FOLDER = '.packetry-work';
const JOURNAL = 'journal.json';
const DOWNLOAD_KEPT_MS = 7 * 24 * 3600 * 1000;

/** A file or folder of the project, and what takes its place. Without `staged` it is removed. */
export interface Replacement {
  path: string;
  staged?: string | undefined;
}

const journalSchema = z.object({
  /** The work folder's inode. A journal that came with a clone or a copy has another, and is not obeyed. */
  folder: z.string(),
  steps: z.array(z.object({ path: z.string(), staged: z.string().optional() })),
});
type Steps = z.infer<typeof journalSchema>['steps'];

async function exists(path: string): Promise<boolean> {
  return (await lstat(path).catch(undefinedIfMissing)) !== undefined;
}

/**
 * Where a project's next state is put together, by one process at a time. It lies in the project so that each part can
 * be renamed into place, and a journal lets a change that was cut off be undone.
 */
export class WorkFolder {
  readonly #root: string;
  readonly #path: string;
  readonly #claim: string;
  readonly #downloads = new Set<string>();
  #staged = 0;

  private constructor(root: string, ours: string) {
    this.#root = root;
    this.#path = join(root, WORK_FOLDER);
    this.#claim = ours;
  }

  static isUnfinished(root: string): Promise<boolean> {
    return exists(join(root, WORK_FOLDER, JOURNAL));
  }

  /** Waits for any other process that is changing the project, and undoes what a killed one left. */
  static async open(root: string, onWait: (pid: number) => void): Promise<WorkFolder> {
    const path = join(root, WORK_FOLDER);
    // We never make a link here, and must write through none.
    if ((await lstat(path).catch(undefinedIfMissing))?.isSymbolicLink()) await rm(path);
    for (const entry of (await readdir(path, { withFileTypes: true }).catch(undefinedIfMissing)) ?? [])
      if (entry.isSymbolicLink()) await rm(join(path, entry.name), { force: true });
    let claimed = await claim(path, onWait);
    while ('rival' in claimed) {
      if (claimed.rival.note !== '')
        throw new PacketryError('INSTALL_CONFLICT', `${path} was not made by Packetry.`, 'Remove it.');
      claimed = await claim(path, onWait);
    }
    const work = new WorkFolder(root, claimed.ours);
    await writeFile(join(path, '.gitignore'), '*\n');
    await work.#recover();
    await work.#sweep(/^(new|old)-/);
    return work;
  }

  /** It outlasts a broken connection or a kill, so that a download can go on. */
  downloadPath(digest: string): string {
    const path = join(this.#path, `part-${hexOf(digest)}`);
    this.#downloads.add(path);
    return path;
  }

  /** A new name to put a file or a folder together under. */
  stagingPath(): string {
    return join(this.#path, `new-${this.#staged++}`);
  }

  /** Makes all the replacements or none. The last must be a file: once it is in place, the change stands. */
  async apply(replacements: readonly Replacement[]): Promise<void> {
    const steps = replacements.map(({ path, staged }) => ({
      path: relative(this.#root, path),
      staged: staged && relative(this.#path, staged),
    }));
    const journal = this.stagingPath();
    await writeFile(journal, JSON.stringify({ folder: await this.#identity(), steps }), { flush: true });
    await rename(journal, join(this.#path, JOURNAL));
    try {
      for (const [index, { path, staged }] of replacements.entries()) {
        const old = await lstat(path).catch(undefinedIfMissing);
        // A file is replaced in one step, so that it is never missing.
        if (old?.isFile() && staged) await copyFile(path, this.#oldPath(index));
        else if (old) await rename(path, this.#oldPath(index));
        if (!staged) continue;
        await mkdir(dirname(path), { recursive: true });
        await rename(staged, path);
      }
    } finally {
      await this.#recover();
    }
  }

  async close({ keepsDownloads }: { keepsDownloads: boolean }): Promise<void> {
    if (!(await WorkFolder.isUnfinished(this.#root))) await this.#sweep(/^(new|old)-/);
    for (const name of (await readdir(this.#path)).filter((one) => one.startsWith('part-'))) {
      const path = join(this.#path, name);
      const isAbandoned = (await lstat(path)).mtimeMs < Date.now() - DOWNLOAD_KEPT_MS;
      if (isAbandoned || (this.#downloads.has(path) && !keepsDownloads)) await removeFolder(path);
    }
    const isEmpty = !(await readdir(this.#path)).some((name) => /^(part|old)-/.test(name));
    if (isEmpty) await rm(join(this.#path, '.gitignore'), { force: true });
    await rm(this.#claim);
    // It fails if another process has come meanwhile, which will remove the folder in its turn.
    if (isEmpty) await rmdir(this.#path).catch(() => {});
  }

  async #recover(): Promise<void> {
    const text = await readFile(join(this.#path, JOURNAL), 'utf8').catch(undefinedIfMissing);
    if (text === undefined) return;
    const journal = journalSchema.safeParse(parseJson(text)).data;
    if (journal?.folder !== (await this.#identity())) {
      await rm(this.#claim);
      throw new PacketryError(
        'INSTALL_CONFLICT',
        `${this.#path} holds an unfinished install that was not begun in this folder.`,
        'Its old-* items are what that install replaced. Take what you need, and remove the folder.',
      );
    }
    if (await exists(join(this.#path, journal.steps.at(-1)?.staged ?? ''))) await this.#undo(journal.steps);
    await rm(join(this.#path, JOURNAL));
  }

  /** Each step is judged by what is on disk, so this too can be cut off and run again. */
  async #undo(steps: Steps): Promise<void> {
    for (const [index, step] of [...steps.entries()].reverse()) {
      const path = join(this.#root, step.path);
      const old = this.#oldPath(index);
      const staged = step.staged && join(this.#path, step.staged);
      if (staged && !(await exists(staged)) && (await exists(path))) await rename(path, staged);
      if ((await exists(old)) && !(await exists(path))) await rename(old, path);
    }
  }

  async #sweep(pattern: RegExp): Promise<void> {
    for (const name of await readdir(this.#path)) if (pattern.test(name)) await removeFolder(join(this.#path, name));
  }

  #oldPath(index: number): string {
    return join(this.#path, `old-${index}`);
  }

  async #identity(): Promise<string> {
    return String((await lstat(this.#path, { bigint: true })).ino);
  }
}
