import { PacketryError } from '../../registry/base/errors.ts';
import { together } from '../../registry/base/together.ts';
import { PACKETS_FOLDER } from '../../registry/packet/model/packet.ts';
import { Repository } from '../git/repository.ts';
import { git, tryGit } from '../git/run-git.ts';

async function listDiffering(root: string, ref: string): Promise<string> {
  const commit = await (await Repository.open(root)).commit(ref);
  if (!commit)
    throw new PacketryError(
      'USAGE_ERROR',
      `Git knows no commit "${ref}".`,
      'Name a branch or commit that has been fetched, such as origin/main.',
    );
  const base = (await tryGit(root, ['merge-base', commit, 'HEAD'])) ?? commit;
  const flags = ['--name-only', '--no-renames', '--relative', '--ignore-submodules=dirty', '-z'];
  return git(root, ['diff', ...flags, base, '--', PACKETS_FOLDER]);
}

/** What differs from where this branch left `ref`, committed or not. */
export async function changedPaths(root: string, ref: string): Promise<string[]> {
  const lists = await together([
    listDiffering(root, ref),
    git(root, ['ls-files', '--others', '--exclude-standard', '-z', '--', PACKETS_FOLDER]),
  ]);
  return lists
    .flatMap((list) => list.split('\0'))
    .filter(Boolean)
    .map((path) => path.replace(/\/$/, ''));
}
