import { PacketryError } from '../../../registry/errors.ts';
import type { Ledger } from '../../../registry/ledger/ledger.ts';
import type { LedgerState } from '../../../registry/ledger/ledger-state.ts';
import type { Approval, LedgerWriter } from '../../../registry/ledger/ledger-writer.ts';
import { SETTINGS_FILE } from '../../../registry/packet/packet.ts';
import type { Gate } from '../gate/gate.ts';
import type { SourceChange } from '../git/history.ts';
import type { Repository } from '../git/repository.ts';
import { tryGit } from '../git/run-git.ts';
import { isCorrectedBy, successors } from './corrections.ts';
import { type Examination, examineChange, type Proposal } from './examine-change.ts';
import { noticesOf } from './notices.ts';
import { pendingChanges } from './pending-changes.ts';
import { readProgress, writeProgress } from './progress.ts';

export interface ReleaseResult {
  released: { name: string; version: string }[];
  held: { name: string; reason: string }[];
  /** The paths of the settings and sellers that were released. */
  updated: string[];
  notices: string[];
}

export interface ReleaseParts extends Omit<Examination, 'state'> {
  ledger: Ledger;
  writer: LedgerWriter;
  gate: Gate;
  onChange?(change: SourceChange, index: number, total: number): void;
}

interface Hold {
  change: SourceChange;
  reason: string;
}

type Releasable = Exclude<Proposal, { kind: 'held' | 'nothing' }>;

/** Releasing from an older checkout would put old prices and statuses back. */
async function currentHead(repository: Repository, { lastCommit }: LedgerState): Promise<string> {
  const head = await repository.commit('HEAD');
  if (!head)
    throw new PacketryError(
      'GIT_FAILED',
      'The repository has no commits, and only what is committed is released.',
      'Commit the registry.',
    );
  if (lastCommit && lastCommit !== head && (await repository.isAncestor(head, lastCommit))) {
    throw new PacketryError(
      'GIT_FAILED',
      `This checkout is behind the ledger, which has released commit ${lastCommit.slice(0, 12)}.`,
      'Pull the latest commit. To undo a change, commit its reversal.',
    );
  }
  return head;
}

/** A release is for good, so one from a side branch is refused. A branch that has been renamed is no obstacle. */
async function releasingBranch(repository: Repository, usual: string | undefined): Promise<string | undefined> {
  const branch = await tryGit(repository.root, ['symbolic-ref', '--quiet', '--short', 'HEAD']);
  if (branch && usual && branch !== usual && (await repository.commit(`refs/heads/${usual}`))) {
    throw new PacketryError(
      'GIT_FAILED',
      `This is the branch ${branch}, but releases are made from ${usual}.`,
      `Merge it into ${usual}, and release there.`,
    );
  }
  return branch ?? usual;
}

export function write(writer: LedgerWriter, proposal: Releasable, approval: Approval): Promise<void> {
  if (proposal.kind === 'settings') return writer.releaseSettings(proposal.settings, approval);
  if (proposal.kind === 'seller') return writer.releaseSeller(proposal.name, proposal.seller, approval);
  return writer.releasePacket(proposal.judged.packet, proposal.description, approval);
}

/** Validates a change, asks the gate, and only then writes. */
async function releaseChange(change: SourceChange, parts: ReleaseParts, notices: string[]): Promise<Proposal> {
  const { state } = parts.ledger;
  const proposal = await examineChange(change, { ...parts, state });
  const worthSaying = await noticesOf(change.subject, proposal, state, parts.store);
  if (proposal.kind === 'nothing') notices.push(...worthSaying);
  if (proposal.kind === 'held' || proposal.kind === 'nothing') return proposal;
  const ruling = await parts.gate(change, proposal.kind === 'settings' ? proposal.settings : undefined);
  if ('held' in ruling) return { kind: 'held', reason: ruling.held };
  await write(parts.writer, proposal, { git_object: change.entry?.id ?? null, receipt: ruling.receipt });
  notices.push(...worthSaying);
  return proposal;
}

/** One seller's replacing a staged file must not stop everyone's release. */
function holdIfChanged(error: unknown): Proposal {
  if (error instanceof PacketryError && error.code === 'RELEASE_HELD')
    return { kind: 'held', reason: `${error.message} ${error.fix}` };
  throw error;
}

/** Takes each change in turn, and returns those that are held and that no later change has replaced. */
async function releaseInOrder(
  changes: readonly SourceChange[],
  parts: ReleaseParts,
  result: ReleaseResult,
): Promise<Hold[]> {
  const holds: Hold[] = [];
  const settledAt = new Map<string, number>();
  const next = successors(changes);
  let mayUnblock = false;
  for (const [index, change] of changes.entries()) {
    parts.onChange?.(change, index, changes.length);
    if (await isCorrectedBy(change, next.get(change), parts.repository, parts.ledger.state)) continue;
    const outcome = await releaseChange(change, parts, result.notices).catch(holdIfChanged);
    if (outcome.kind === 'held') holds.push({ change, reason: outcome.reason });
    else settledAt.set(change.subject.path, holds.length);
    if (outcome.kind === 'packet') {
      result.released.push({ name: change.subject.name, version: outcome.description.public_manifest.version });
    } else if (outcome.kind === 'settings' || outcome.kind === 'seller') {
      result.updated.push(change.subject.path);
      mayUnblock ||= holds.length > 0;
    }
  }
  const standing = holds.filter(({ change }, index) => index >= (settledAt.get(change.subject.path) ?? 0));
  // A packet may have waited only for its seller, or for a kind that the settings now have.
  return mayUnblock
    ? releaseInOrder(
        standing.map(({ change }) => change),
        parts,
        result,
      )
    : standing;
}

/** Brings the ledger up to the checked-out commit, as far as validation and the gate allow. Safe to run again at any point. */
export async function release(parts: ReleaseParts): Promise<ReleaseResult> {
  const { repository, ledger, store } = parts;
  const head = await currentHead(repository, ledger.state);
  const progress = await readProgress(store, ledger);
  const branch = await releasingBranch(repository, progress?.branch);
  const changes = await pendingChanges(repository, head, ledger.state, progress);
  if (!ledger.state.registry && changes[0]?.subject.kind !== 'settings') {
    throw new PacketryError(
      'GIT_FAILED',
      `${SETTINGS_FILE} is not committed, and only what is committed is released.`,
      'Commit the registry.',
    );
  }

  const result: ReleaseResult = { released: [], held: [], updated: [], notices: [] };
  const holds = await releaseInOrder(changes, parts, result);
  await writeProgress(store, ledger, {
    seen: head,
    branch,
    held: holds.map(({ change }) => ({ commit: change.commit, path: change.subject.path })),
  });

  const latestReasons = new Map(holds.map(({ change, reason }) => [change.subject.name, reason]));
  return { ...result, held: [...latestReasons].map(([name, reason]) => ({ name, reason })) };
}
