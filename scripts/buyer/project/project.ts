import { lstat, mkdir, realpath, rmdir } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import * as z from 'zod';
import { PacketryError, undefinedIfMissing } from '../../../registry/base/errors.ts';
import type { LockEntry } from '../../../registry/formats/stored/lock.ts';
import { leavesFolder } from '../../../registry/packet/model/packet.ts';
import { homeFolder } from '../../client/credentials.ts';
import type { Invocation } from '../../terminal/command.ts';
import { parseOptions } from '../../terminal/options.ts';
import { emptyLock, LOCK_FILE, type Lock, lockedEntry, readLock } from './lock-file.ts';
import { WorkFolder } from './work-folder.ts';

/** The buyer's folder that packets are installed into. */
export interface Project {
  /** With its links resolved. */
  root: string;
  isHome: boolean;
  hasLock: boolean;
  lock: Lock;
}

/** A path with its links resolved, as far as it exists. */
async function resolved(path: string): Promise<string> {
  const real = await realpath(path).catch(undefinedIfMissing);
  if (real) return real;
  if ((await lstat(path).catch(undefinedIfMissing))?.isSymbolicLink())
    throw new PacketryError(
      'INSTALL_CONFLICT',
      `${path} is a link to something that is not there.`,
      'Mend or remove it.',
    );
  return join(await resolved(dirname(path)), basename(path));
}

export function rootOf({ options, cwd, env }: Invocation): Promise<string> {
  const { dir = '' } = parseOptions({ dir: z.string().optional() }, options);
  // A shell leaves the ~ of --dir=~/x as it is.
  return resolved(
    resolve(
      cwd,
      dir.replace(/^~(?=$|[/\\])/, () => homeFolder(env)),
    ),
  );
}

async function load(root: string, env: NodeJS.ProcessEnv): Promise<Project> {
  const lock = await readLock(root);
  return {
    root,
    isHome: root === (await resolved(homeFolder(env))),
    hasLock: lock !== undefined,
    lock: lock ?? emptyLock(),
  };
}

/** Where a path of the project really is. A link may lead to another place in the project, but not out of it or into Git's folder. */
export async function placeIn({ root }: Project, path: string): Promise<string> {
  const real = await resolved(join(root, path));
  const inside = relative(root, real).split(sep).join('/');
  if (inside !== '' && !leavesFolder(inside) && !/(^|\/)\.git(\/|$)/i.test(inside)) return real;
  throw new PacketryError(
    'INSTALL_CONFLICT',
    `A link leads ${path} to ${real}, and nothing outside the project's own files is touched.`,
    'Replace the link with a real folder or file, or give another --dir.',
  );
}

export function installedEntry({ lock, root }: Project, name: string): LockEntry {
  const entry = lockedEntry(lock, name);
  if (entry) return entry;
  throw new PacketryError(
    'NOT_FOUND',
    `${name} is not installed in ${root}.`,
    `\`packetry ls\` shows what its ${LOCK_FILE} has. --dir names another project.`,
  );
}

export function requireLock({ root, hasLock }: Pick<Project, 'root' | 'hasLock'>): void {
  if (!hasLock)
    throw new PacketryError(
      'USAGE_ERROR',
      `${root} has no ${LOCK_FILE}.`,
      "Run this in the project's folder, or give that with --dir. `packetry install SELLER/SLUG` begins one.",
    );
}

/** Runs work that changes the project, while no other process does. */
export async function changeProject<Result>(
  invocation: Invocation,
  change: (project: Project, work: WorkFolder) => Promise<Result>,
): Promise<Result> {
  const root = await rootOf(invocation);
  const made = await mkdir(root, { recursive: true });
  const work = await WorkFolder.open(root, (pid) =>
    invocation.terminal.progress(() => `Waiting for process ${pid}, which is changing this project`),
  );
  let keepsDownloads = false;
  try {
    return await change(await load(root, invocation.env), work);
  } catch (error) {
    keepsDownloads = error instanceof PacketryError && error.code === 'REGISTRY_UNREACHABLE';
    throw error;
  } finally {
    await work.close({ keepsDownloads });
    // A mistyped --dir leaves nothing behind. Removing fails, as it should, once anything is in it.
    for (let folder = root; made && folder.startsWith(made); folder = dirname(folder))
      await rmdir(folder).catch(() => {});
  }
}

/** It writes nothing, unless a killed install has first to be undone. */
export async function readProject(invocation: Invocation): Promise<Project> {
  const root = await rootOf(invocation);
  return (await WorkFolder.isUnfinished(root))
    ? changeProject(invocation, async (project) => project)
    : load(root, invocation.env);
}
