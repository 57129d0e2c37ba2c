import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { PacketryError } from '../../registry/base/errors.ts';
import { PACKETS_FOLDER, SETTINGS_FILE } from '../../registry/packet/model/packet.ts';
import { distinctSubjects, type Subject, subjectOf } from '../git/subjects.ts';
import { subjectsUnder } from './working-tree.ts';

/** A path may be from here or from the registry's root, or be a packet's name. */
async function pathFromRoot(root: string, cwd: string, typed: string): Promise<string> {
  const found = [resolve(cwd, typed), resolve(root, typed), resolve(root, PACKETS_FOLDER, typed)].find((path) =>
    existsSync(path),
  );
  if (!found)
    throw new PacketryError(
      'USAGE_ERROR',
      `${typed} does not exist.`,
      "Give a packet's folder, or its name as seller/slug.",
    );
  // The last step may be a link, which is to be reported and not followed.
  const real = (await realpath(found)) === root ? root : join(await realpath(dirname(found)), basename(found));
  const path = relative(root, real).split(sep).join('/') || PACKETS_FOLDER;
  if (path === SETTINGS_FILE || path.split('/')[0] === PACKETS_FOLDER) return path;
  throw new PacketryError(
    'USAGE_ERROR',
    `${typed} is not under ${join(root, PACKETS_FOLDER)}.`,
    'Move the packet to packets/<seller>/<slug>/ in the registry.',
  );
}

async function subjectsAt(root: string, paths: readonly string[]): Promise<Subject[]> {
  const found: Subject[] = [];
  // A deleted file still means that its packet has changed.
  for (const path of new Set(paths.map((given) => subjectOf(given, 'file')?.path ?? given)))
    found.push(...(await subjectsUnder(root, path)));
  return distinctSubjects(found);
}

/** What `validate` was asked about: everything, or what is under some paths, or of that only what has changed. */
export async function selectSubjects(
  root: string,
  cwd: string,
  typed: readonly string[],
  changedPaths?: readonly string[],
): Promise<Subject[]> {
  const paths =
    typed.length > 0 ? await Promise.all(typed.map((path) => pathFromRoot(root, cwd, path))) : [PACKETS_FOLDER];
  if (!changedPaths) return subjectsAt(root, paths);
  const changed = await subjectsAt(root, changedPaths);
  return changed.filter((subject) =>
    paths.some((path) => `${subject.path}/`.startsWith(`${path}/`) || path.startsWith(`${subject.path}/`)),
  );
}
