import { PacketryError } from '../../../registry/errors.ts';
import type { Ledger } from '../../../registry/ledger/ledger.ts';
import type { LedgerState } from '../../../registry/ledger/ledger-state.ts';
import type { Approval, LedgerWriter } from '../../../registry/ledger/ledger-writer.ts';
import { SETTINGS_FILE } from '../../../registry/packet/packet.ts';
import type { SourceChange } from '../git/history.ts';
import type { Repository } from '../git/repository.ts';
import { type Examination, examineChange, type Proposal } from './examine-change.ts';
import type { Gate } from './gate.ts';
import { pendingChanges } from './pending-changes.ts';
import { readProgress, writeProgress } from './progress.ts';

export interface ReleaseResult {
  released: { name: string; version: string }[];
  held: { name: string; reason: string }[];
  /** The paths of the settings and sellers that were released. */
  updated: string[];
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

function write(writer: LedgerWriter, proposal: Releasable, approval: Approval): Promise<void> {
  if (proposal.kind === 'settings') return writer.releaseSettings(proposal.settings, approval);
  if (proposal.kind === 'seller') return writer.releaseSeller(proposal.name, proposal.seller, approval);
  return writer.releasePacket(proposal.packet, proposal.description, approval);
}

/** Validates a change, asks the gate, and only then writes. */
async function releaseChange(change: SourceChange, parts: ReleaseParts): Promise<Proposal> {
  const { state } = parts.ledger;
  const proposal = await examineChange(change, { ...parts, state });
  if (proposal.kind === 'held' || proposal.kind === 'nothing') return proposal;
  const settings = state.registry?.settings ?? (proposal.kind === 'settings' ? proposal.settings : undefined);
  const ruling = settings ? await parts.gate(change, settings) : { held: `${SETTINGS_FILE} is not released yet.` };
  if ('held' in ruling) return { kind: 'held', reason: ruling.held };
  await write(parts.writer, proposal, { git_object: change.entry?.id ?? null, receipt: ruling.receipt });
  return proposal;
}

/** Takes each change in turn, and returns those that are held and that no later change has replaced. */
async function releaseInOrder(
  changes: readonly SourceChange[],
  parts: ReleaseParts,
  result: ReleaseResult,
): Promise<Hold[]> {
  const holds: Hold[] = [];
  const settledAt = new Map<string, number>();
  let mayUnblock = false;
  for (const [index, change] of changes.entries()) {
    parts.onChange?.(change, index, changes.length);
    const outcome = await releaseChange(change, parts);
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
  const changes = await pendingChanges(repository, head, ledger.state, await readProgress(store, ledger));
  if (!ledger.state.registry && changes[0]?.subject.kind !== 'settings') {
    throw new PacketryError(
      'GIT_FAILED',
      `${SETTINGS_FILE} is not committed, and only what is committed is released.`,
      'Commit the registry.',
    );
  }

  const result: ReleaseResult = { released: [], held: [], updated: [] };
  const holds = await releaseInOrder(changes, parts, result);
  await writeProgress(store, ledger, {
    seen: head,
    held: holds.map(({ change }) => ({ commit: change.commit, path: change.subject.path })),
  });
  await ledger.savePack();

  const latestReasons = new Map(holds.map(({ change, reason }) => [change.subject.name, reason]));
  return { ...result, held: [...latestReasons].map(([name, reason]) => ({ name, reason })) };
}
