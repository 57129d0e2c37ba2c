import { chmod, rmdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { undefinedIfMissing } from '../../../registry/base/errors.ts';
import type { Target } from '../../../registry/formats/vocabularies.ts';
import { GENERIC_FOLDER } from '../../../registry/packet/extensions/tools.ts';
import { MCP_CLIENTS } from '../mcp-settings/mcp-clients.ts';
import { SettingsFile } from '../mcp-settings/settings-file.ts';
import { LOCK_FILE, lockText } from '../project/lock-file.ts';
import { type Project, placeIn } from '../project/project.ts';
import type { Replacement, WorkFolder } from '../project/work-folder.ts';

/** What a command will do to a project. It edits `project.lock` as it goes, and the disk only in `commit`. */
export class ProjectChange {
  readonly #project: Project;
  readonly #work: WorkFolder;
  readonly #lockBefore: string;
  readonly #folders: Replacement[] = [];
  readonly #servers: { target: Target; name: string; entry: object | undefined }[] = [];

  constructor(project: Project, work: WorkFolder) {
    this.#project = project;
    this.#work = work;
    this.#lockBefore = lockText(project.lock);
  }

  replaceFolder(path: string, staged?: string): void {
    this.#folders.push({ path, staged });
  }

  setServer(target: Target, name: string, entry: object | undefined): void {
    this.#servers.push({ target, name, entry });
  }

  /** Gives a function that takes back all that is changed after this call. */
  mark(): () => void {
    const { lock } = this.#project;
    const before = { packets: { ...lock.packets }, registries: { ...lock.registries } };
    const folders = this.#folders.length;
    const servers = this.#servers.length;
    return () => {
      Object.assign(lock, before);
      this.#folders.length = folders;
      this.#servers.length = servers;
    };
  }

  async commit(): Promise<void> {
    const lock = lockText(this.#project.lock);
    if (this.#folders.length + this.#servers.length === 0 && lock === this.#lockBefore) return;
    // They are read anew, as their tools may have written to them during the downloads.
    const settings = new Map<string, SettingsFile>();
    for (const { target, name, entry } of this.#servers) {
      const file = settings.get(MCP_CLIENTS[target].file) ?? (await SettingsFile.open(this.#project, target));
      file.set(name, entry);
      settings.set(file.name, file);
    }
    const texts = [...settings.values(), { path: await placeIn(this.#project, LOCK_FILE), text: lock }];
    await this.#work.apply([...this.#folders, ...(await Promise.all(texts.map((file) => this.#stage(file))))]);
    // It fails, as it should, while anything is in it.
    await rmdir(join(this.#project.root, GENERIC_FOLDER)).catch(() => {});
  }

  /** A settings file may hold secrets, so it keeps its mode. */
  async #stage({ path, text }: { path: string; text: string }): Promise<Replacement> {
    const staged = this.#work.stagingPath();
    await writeFile(staged, text, { flush: true });
    const old = await stat(path).catch(undefinedIfMissing);
    if (old) await chmod(staged, old.mode);
    return { path, staged };
  }
}
