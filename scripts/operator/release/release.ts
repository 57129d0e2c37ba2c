import { PacketryError } from '../../../registry/base/errors.ts';
import type { Ledger } from '../../../registry/ledger/ledger.ts';
import type { LedgerState } from '../../../registry/ledger/ledger-state.ts';
import type { Clearance, LedgerWriter } from '../../../registry/ledger/ledger-writer.ts';
import { requireKnownSettings } from '../../../registry/ledger/standing.ts';
import { SETTINGS_FILE } from '../../../registry/packet/model/packet.ts';
import type { SourceChange } from '../../git/history.ts';
import type { Repository } from '../../git/repository.ts';
import { tryGit } from '../../git/run-git.ts';
import type { Gate } from '../gate/gate.ts';
import { isCorrected } from './corrections.ts';
import { type Examination, examineChange, ownFailure, type Proposal } from './examine-change.ts';
import { type Hold, Holds } from './holds.ts';
import { noticesOf } from './notices.ts';
import { bySubject, pendingChanges } from './pending-changes.ts';
import { readProgress, writeProgress } from './progress.ts';

export interface ReleaseResult {
  released: { name: string; version: string }[];
  held: { name: string; reason: string }[];
  /** The paths of the settings and sellers that were released. */
  updated: string[];
  notices: string[];
}

interface ReleaseParts extends Omit<Examination, 'state'> {
  ledger: Ledger;
  writer: LedgerWriter;
  gate: Gate;
  onChange?(change: SourceChange, index: number, total: number): void;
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

export async function write(writer: LedgerWriter, proposal: Releasable, clearance: Clearance): Promise<void> {
  if (proposal.kind === 'settings') return writer.releaseSettings(proposal.settings, clearance);
  if (proposal.kind === 'seller') return writer.releaseSeller(proposal.name, proposal.seller, clearance);
  await writer.releasePacket(proposal.judged.packet, proposal.description, clearance);
}

type Outcome = Exclude<Proposal, { kind: 'held' }> | ({ kind: 'held' } & Omit<Hold, 'change'>);

/** Validates a change, asks the gate, and only then writes. */
async function releaseChange(change: SourceChange, parts: ReleaseParts, notices: string[]): Promise<Outcome> {
  const { state } = parts.ledger;
  const proposal = await examineChange(change, { ...parts, state });
  if (proposal.kind === 'held')
    return { ...proposal, cause: proposal.judged?.verdict.status === 'STRUCTURAL_VALID' ? 'staging' : 'fault' };
  const worthSaying = await noticesOf(change.subject, proposal, state, parts.store);
  if (proposal.kind !== 'nothing') {
    const ruling = await parts.gate(change, proposal.kind === 'settings' ? proposal.settings : undefined);
    if ('held' in ruling) return { kind: 'held', reason: ruling.held, cause: ruling.cause ?? 'gate' };
    await write(parts.writer, proposal, { git_object: change.entry?.id ?? null, receipt: ruling.receipt });
  }
  notices.push(...worthSaying);
  return proposal;
}

/** One packet's failure must not stop everyone's release. */
function holdAfter(error: unknown, { subject }: SourceChange): Outcome {
  const isStagingChanged = error instanceof PacketryError && error.code === 'RELEASE_HELD';
  return { kind: 'held', reason: ownFailure(subject, error), cause: isStagingChanged ? 'staging' : 'fault' };
}

/** Takes each change in turn, and returns those that are held and that no later change has replaced. */
async function releaseInOrder(
  changes: readonly SourceChange[],
  parts: ReleaseParts,
  result: ReleaseResult,
): Promise<readonly Hold[]> {
  const holds = new Holds();
  const toCome = bySubject(changes);
  let mayUnblock = false;
  for (const [index, change] of changes.entries()) {
    const { subject } = change;
    parts.onChange?.(change, index, changes.length);
    const later = toCome.get(subject.path) ?? [];
    later.shift();
    if (await isCorrected(change, later, parts.repository, parts.ledger.state)) continue;

    const awaited = holds.awaitedBy(subject);
    const outcome: Outcome = awaited
      ? {
          kind: 'held',
          cause: 'outage',
          reason: awaited.reason.replace(
            /^Its review/,
            `It waits for an earlier change to ${awaited.change.subject.name}, whose review`,
          ),
        }
      : await releaseChange(change, parts, result.notices).catch((error: unknown) => holdAfter(error, change));
    if (outcome.kind === 'held') {
      holds.add({ change, reason: outcome.reason, cause: outcome.cause });
      continue;
    }
    const replaced = holds.settle(subject, outcome.kind === 'nothing' && outcome.judged !== undefined);
    if (outcome.kind === 'packet') {
      result.released.push({ name: subject.name, version: outcome.description.public_manifest.version });
      mayUnblock ||= outcome.description.contents.extension !== null && holds.all.length > 0;
      for (const { change: passed } of replaced.filter(({ cause }) => cause === 'staging')) {
        result.notices.push(
          `${subject.name} as of commit ${passed.commit.slice(0, 12)} is passed over, as its staged files never came.`,
        );
      }
    } else if (outcome.kind !== 'nothing') {
      result.updated.push(subject.path);
      mayUnblock ||= holds.all.length > 0;
    }
  }
  // A packet may have waited only for its seller, for a plugin that it depends on, or for a kind that the settings now have.
  return mayUnblock
    ? releaseInOrder(
        holds.all.map(({ change }) => change),
        parts,
        result,
      )
    : holds.all;
}

/** Brings the ledger up to the checked-out commit, as far as validation and the gate allow. Safe to run again at any point. */
export async function release(parts: ReleaseParts): Promise<ReleaseResult> {
  const { repository, ledger, store } = parts;
  requireKnownSettings(ledger.state.standing);
  const head = await currentHead(repository, ledger.state);
  const progress = await readProgress(store, ledger);
  const branch = await releasingBranch(repository, progress?.branch);
  const changes = await pendingChanges(repository, head, ledger.state, progress);
  if (!ledger.state.registry && (changes[0]?.subject.kind !== 'settings' || !changes[0].entry)) {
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
