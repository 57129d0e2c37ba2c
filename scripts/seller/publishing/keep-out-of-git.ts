import { appendFile, mkdir, readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { undefinedIfMissing } from '../../../registry/base/errors.ts';
import { git, tryGit } from '../../git/run-git.ts';

/** Paths go to Git on its input, since a thousand would not fit on a Windows command line. */
export async function updateIndex(
  root: string,
  flag: '--add' | '--force-remove',
  paths: readonly string[],
): Promise<void> {
  await git(root, ['update-index', flag, '-z', '--stdin'], { input: paths.map((path) => `${path}\0`).join('') });
}

/** Has this clone ignore files, and forget them if they were added. They stay on disk. Paths are from the registry's root. */
export async function keepOutOfGit(root: string, paths: readonly string[]): Promise<void> {
  const prefix = await tryGit(root, ['rev-parse', '--show-prefix']);
  if (prefix === undefined || paths.length === 0) return;
  const exclude = resolve(root, await git(root, ['rev-parse', '--git-path', 'info/exclude']));
  const known = new Set(((await readFile(exclude, 'utf8').catch(undefinedIfMissing)) ?? '').split(/\r?\n/));
  // A name on disk may be in either Unicode form.
  const names = [...new Set(paths.flatMap((path) => [path, path.normalize('NFD')]))];
  const added = names
    .map((path) => `/${(prefix + path).replace(/[\\*?[\]]/g, '\\$&')}`)
    .filter((line) => !known.has(line));
  await mkdir(dirname(exclude), { recursive: true });
  if (added.length > 0) await appendFile(exclude, `\n# Staged by packetry\n${added.join('\n')}\n`);
  await updateIndex(root, '--force-remove', names);
}

/** Those of a folder's files whose present bytes some commit of this clone has. */
export async function alreadyCommitted(root: string, folder: string, paths: readonly string[]): Promise<string[]> {
  const log =
    (await tryGit(root, [
      'log',
      '--all',
      '-z',
      '--format=',
      '--raw',
      '--no-abbrev',
      '--no-renames',
      '--relative',
      '--',
      folder,
    ])) ?? '';
  const found: string[] = [];
  for (const path of paths.filter((one) => log.includes(`\0${folder}/${one}\0`))) {
    const id = await tryGit(root, ['hash-object', '--', `${folder}/${path}`]);
    if (id && log.includes(id)) found.push(path);
  }
  return found;
}
