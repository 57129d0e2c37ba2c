import type { LedgerState } from '../../../registry/ledger/ledger-state.ts';
import { allCommits, changesIn, commitsAfter, namedCommits, type SourceChange } from '../../git/history.ts';
import type { Repository } from '../../git/repository.ts';
import { lastEntry } from '../../git/subjects.ts';
import type { Progress } from './progress.ts';

/** Each subject's changes, in order, by its path. */
export function bySubject(changes: readonly SourceChange[]): Map<string, SourceChange[]> {
  const groups = new Map<string, SourceChange[]>();
  for (const change of changes) {
    const own = groups.get(change.subject.path) ?? [];
    own.push(change);
    groups.set(change.subject.path, own);
  }
  return groups;
}

/** Of one subject's changes, oldest first, those that the ledger has still to take. */
function unreleased(
  changes: readonly SourceChange[],
  state: LedgerState,
  isWholeHistory: boolean,
): readonly SourceChange[] {
  const last = changes.at(-1);
  if (!last) return [];
  const released = lastEntry(state, last.subject);
  if (!released) {
    // The first release takes packetry.yaml as it finds it.
    return last.subject.kind === 'settings' ? [last] : changes;
  }
  const at = changes.findIndex(({ commit }) => commit === released.receipt.commit);
  if (at !== -1 || !isWholeHistory) return changes.slice(at + 1);
  // History was rewritten. Replaying it would put old prices back on sale, so only what is new is taken.
  const same = changes.findLastIndex(({ entry }) => entry?.id === released.git_object);
  return same === -1 ? [last] : changes.slice(same + 1);
}

/** `undefined` if this clone lacks one of their commits, so that the bookmark is of no use. */
async function heldChanges(repository: Repository, { held }: Progress): Promise<SourceChange[] | undefined> {
  const wanted = new Set(held.map(({ commit, path }) => `${commit} ${path}`));
  const commits = await namedCommits(repository, [...new Set(held.map(({ commit }) => commit))]);
  if (!commits) return undefined;
  return (await changesIn(repository, commits)).filter(({ commit, subject }) =>
    wanted.has(`${commit} ${subject.path}`),
  );
}

/** What the bookmark holds, and what has come after it. `undefined` if it names a commit that is not in this history. */
async function changesSince(
  repository: Repository,
  head: string,
  progress: Progress,
): Promise<SourceChange[] | undefined> {
  const commits = await commitsAfter(repository, progress.seen, head);
  const held = commits && (await heldChanges(repository, progress));
  return commits && held && [...held, ...(await changesIn(repository, commits))];
}

/** Every change up to `head` that is not in the ledger, oldest first, so that no version is skipped. */
export async function pendingChanges(
  repository: Repository,
  head: string,
  state: LedgerState,
  progress: Progress | undefined,
): Promise<SourceChange[]> {
  const recent = progress && (await changesSince(repository, head, progress));
  const changes = recent ?? (await changesIn(repository, await allCommits(repository, head)));

  const pending = new Set([...bySubject(changes).values()].flatMap((own) => unreleased(own, state, !recent)));
  const inOrder = changes.filter((change) => pending.has(change));
  // Nothing can be judged before there are settings.
  const isFounding = ({ subject }: SourceChange): boolean => subject.kind === 'settings' && !state.registry;
  return [...inOrder.filter(isFounding), ...inOrder.filter((change) => !isFounding(change))];
}
