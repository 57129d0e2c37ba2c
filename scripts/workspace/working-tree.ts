import type { Dirent } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { diskSource } from '../../registry/base/bytes.ts';
import { undefinedIfMissing } from '../../registry/base/errors.ts';
import type { SellerFile } from '../../registry/packet/model/config-file.ts';
import {
  PACKETS_FOLDER,
  type PacketFile,
  type PacketFolder,
  SELLER_FILE,
  SETTINGS_FILE,
} from '../../registry/packet/model/packet.ts';
import { readSellerFile } from '../../registry/packet/read-config.ts';
import { tryGit } from '../git/run-git.ts';
import { type Subject, subjectOf } from '../git/subjects.ts';

/** Past this many paths, asking Git about the whole folder is cheaper than naming each. */
const MOST_PATHSPECS = 200;

async function entriesOf(folder: string): Promise<Dirent[]> {
  return (await readdir(folder, { withFileTypes: true }).catch(undefinedIfMissing)) ?? [];
}

/** Every seller and packet at or under a path from the registry's root. */
export async function subjectsUnder(root: string, path: string): Promise<Subject[]> {
  const stats = await lstat(join(root, path)).catch(undefinedIfMissing);
  const subject = stats && subjectOf(path, stats.isDirectory() ? 'folder' : stats.isSymbolicLink() ? 'link' : 'file');
  if (subject || !stats?.isDirectory()) return subject ? [subject] : [];
  const found: Subject[] = [];
  for (const { name } of await entriesOf(join(root, path)))
    found.push(...(await subjectsUnder(root, posix.join(path, name))));
  return found;
}

/** The files on disk, with what Git knows of them: which it ignores, and which folders are submodules. */
export class WorkingTree {
  readonly #root: string;
  readonly #ignored: Set<string>;
  readonly #submodules: Set<string>;
  readonly #sellers = new Map<string, Promise<SellerFile | undefined>>();

  private constructor(root: string, ignored: string[], submodules: string[]) {
    this.#root = root;
    this.#ignored = new Set(ignored);
    this.#submodules = new Set(submodules);
  }

  /** It need not be in a repository. */
  static async open(root: string, subjects: readonly Subject[]): Promise<WorkingTree> {
    const paths =
      subjects.length === 0 || subjects.length > MOST_PATHSPECS ? [PACKETS_FOLDER] : subjects.map(({ path }) => path);
    const list = async (...flags: string[]): Promise<string[]> =>
      (await tryGit(root, ['ls-files', '-z', ...flags, '--', SETTINGS_FILE, ...paths]))?.split('\0') ?? [];
    const [ignored, staged] = await Promise.all([list('--others', '--ignored', '--exclude-standard'), list('--stage')]);
    return new WorkingTree(
      root,
      ignored,
      staged.flatMap((line) => (line.startsWith('160000') ? [line.slice(line.indexOf('\t') + 1)] : [])),
    );
  }

  sellerFile(seller: string): Promise<SellerFile | undefined> {
    const read = async (): Promise<SellerFile | undefined> => {
      const path = join(this.#root, PACKETS_FOLDER, seller, SELLER_FILE);
      const stats = await lstat(path).catch(undefinedIfMissing);
      return stats?.isFile() ? readSellerFile(diskSource(path, stats.size)) : undefined;
    };
    const file = this.#sellers.get(seller) ?? read();
    this.#sellers.set(seller, file);
    return file;
  }

  async packetFolder(seller: string, slug: string): Promise<PacketFolder> {
    const base = posix.join(PACKETS_FOLDER, seller, slug);
    // A registry that lies in an ignored folder of some other repository is not subject to that one's rules.
    const obeysGit = !this.#ignored.has(SETTINGS_FILE);
    const files: PacketFile[] = [];
    const visit = async (relative: string): Promise<void> => {
      const fromRoot = posix.join(base, relative);
      const onDisk = join(this.#root, fromRoot);
      const path = relative.normalize('NFC');
      const ignored = obeysGit && this.#ignored.has(fromRoot);
      const stats = await lstat(onDisk).catch(undefinedIfMissing);
      const entries = stats?.isDirectory() ? await entriesOf(onDisk) : [];
      if (stats?.isFile())
        files.push({
          path,
          kind: 'file',
          source: diskSource(onDisk, stats.size),
          executable: (stats.mode & 0o100) !== 0,
          ignored,
        });
      else if (this.#submodules.has(fromRoot) || entries.some(({ name }) => name === '.git'))
        files.push({ path, kind: 'submodule' });
      else if (stats?.isDirectory()) for (const { name } of entries) await visit(posix.join(relative, name));
      else if (!ignored) files.push({ path, kind: stats?.isSymbolicLink() ? 'symlink' : 'special' });
    };
    await visit('');
    return { seller, slug, files };
  }
}
