import { PacketryError } from '../../registry/base/errors.ts';
import { PACKETS_FOLDER, SETTINGS_FILE } from '../../registry/packet/model/packet.ts';
import { entryType, type GitEntry, type Repository } from './repository.ts';
import { git } from './run-git.ts';
import { compareSubjects, type Subject, subjectOf } from './subjects.ts';

export interface Commit {
  id: string;
  /** The first parent. */
  parent: string | undefined;
  time: string;
}

/** A subject as one commit left it. */
export interface SourceChange {
  subject: Subject;
  commit: string;
  time: string;
  /** `null` if the commit deleted it. */
  entry: GitEntry | null;
}

const MAIN_LINE = ['--first-parent', '--reverse'];

async function listCommits(repository: Repository, selection: readonly string[], input?: string): Promise<Commit[]> {
  const listing = await git(repository.root, ['rev-list', '--timestamp', '--parents', ...selection, '--'], { input });
  return listing
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const [seconds, id = '', parent] = line.split(' ');
      return { id, parent, time: new Date(Number(seconds) * 1000).toISOString() };
    });
}

/** The main line after `seen`, oldest first; `undefined` if `seen` is not on it, as after a force-push. */
export async function commitsAfter(repository: Repository, seen: string, head: string): Promise<Commit[] | undefined> {
  if (seen === head) return [];
  const commits = (await repository.commit(seen))
    ? await listCommits(repository, [...MAIN_LINE, head, `^${seen}`])
    : [];
  return commits[0]?.parent === seen ? commits : undefined;
}

export async function allCommits(repository: Repository, head: string): Promise<Commit[]> {
  if ((await git(repository.root, ['rev-parse', '--is-shallow-repository'])) === 'true') {
    throw new PacketryError(
      'GIT_FAILED',
      'This clone lacks part of its history, so versions could be skipped.',
      'Run `git fetch --unshallow`, or check out with "fetch-depth: 0".',
    );
  }
  return listCommits(repository, [...MAIN_LINE, head]);
}

/** What each commit changed against its parent, in order. Git compares tree ids, so the cost follows the changes. */
export async function changesIn(repository: Repository, commits: readonly Commit[]): Promise<SourceChange[]> {
  if (commits.length === 0) return [];
  const flags = [
    '--stdin',
    '--root',
    '--always',
    '-r',
    '-t',
    '-z',
    '--no-renames',
    '--no-abbrev',
    '--ignore-submodules=none',
  ];
  const pairs = commits.map(({ id, parent }) => `${parent ? `${id} ${parent}` : id}\n`).join('');
  const fields = (
    await git(repository.root, ['diff-tree', ...flags, '--', SETTINGS_FILE, PACKETS_FOLDER], { input: pairs })
  ).split('\0');

  const perCommit: Map<string, SourceChange>[] = [];
  for (let at = 0; at < fields.length - 1; at++) {
    const [, oldMode = '', mode = '', id = ''] = /^:(\d+) (\d+) \w+ (\w+) /.exec(fields[at] ?? '') ?? [];
    if (id === '') {
      perCommit.push(new Map());
      continue;
    }
    const path = (fields[++at] ?? '').slice(repository.prefix.length);
    const entry = mode === '000000' ? null : { mode, id };
    const subject = subjectOf(path, entryType(entry ?? { mode: oldMode, id }));
    const changes = perCommit.at(-1);
    const commit = commits[perCommit.length - 1];
    // When a folder becomes a link or the reverse, Git lists a deletion and an addition. The addition is what counts.
    if (subject?.path === path && commit && (entry || !changes?.has(path)))
      changes?.set(path, { subject, commit: commit.id, time: commit.time, entry });
  }
  return perCommit.flatMap((changes) => [...changes.values()].sort((a, b) => compareSubjects(a.subject, b.subject)));
}

/** The named commits, in the order given, or `undefined` if the repository lacks one of them. */
export async function namedCommits(repository: Repository, ids: readonly string[]): Promise<Commit[] | undefined> {
  if (ids.length === 0) return [];
  const input = `${ids.join('\n')}\n`;
  const types = await git(repository.root, ['cat-file', '--batch-check=%(objecttype)'], { input });
  if (types.split('\n').some((type) => type !== 'commit')) return undefined;
  return listCommits(repository, ['--no-walk=unsorted', '--stdin'], input);
}

/** The last commit on the main line before `commit` that changed a path, if any did. */
export async function previousCommit(
  repository: Repository,
  commit: string,
  path: string,
): Promise<string | undefined> {
  const parent = await repository.commit(`${commit}^`);
  return (
    (parent && (await git(repository.root, ['rev-list', '--first-parent', '-1', parent, '--', path]))) || undefined
  );
}

/** `commit` and those before it on the main line, latest first. It ends early at a merge, which it includes. */
export async function straightRun(
  repository: Repository,
  commit: string,
  most: number,
): Promise<{ id: string; isMerge: boolean }[]> {
  const listing = await git(repository.root, [
    'rev-list',
    '--first-parent',
    '--parents',
    `--max-count=${most}`,
    commit,
    '--',
  ]);
  const commits = listing
    .split('\n')
    .map((line) => ({ id: line.replace(/ .*/, ''), isMerge: line.split(' ').length > 2 }));
  return commits.slice(0, commits.findIndex(({ isMerge }) => isMerge) + 1 || undefined);
}

/** For each subject's path, the other subjects from which a commit moved files into it. A diff shows a move without its content. */
export async function movesIn(repository: Repository, commit: string): Promise<Map<string, Subject[]>> {
  const flags = ['-r', '-z', '--relative', '--find-renames', '-l0', '--diff-filter=R', '--name-status'];
  const parent = (await repository.commit(`${commit}^`)) ?? commit;
  const listing = await git(repository.root, ['diff-tree', ...flags, parent, commit, '--', PACKETS_FOLDER]);
  const moves = new Map<string, Subject[]>();
  for (const [, source = '', target = ''] of listing.matchAll(/R\d+\0([^\0]+)\0([^\0]+)\0/g)) {
    const from = subjectOf(source, 'file');
    const to = subjectOf(target, 'file');
    const known = (to && moves.get(to.path)) || [];
    if (from && to && from.path !== to.path && !known.some(({ path }) => path === from.path))
      moves.set(to.path, [...known, from]);
  }
  return moves;
}
