import { PacketryError, undefinedIfPacketFault } from '../../../registry/base/errors.ts';
import { unreviewedReceipt } from '../../../registry/formats/stored/entry.ts';
import type { PacketDescription } from '../../../registry/formats/stored/record.ts';
import type { Settings } from '../../../registry/formats/stored/settings.ts';
import type { Pull } from '../../../registry/github/pull-requests.ts';
import type { Ledger } from '../../../registry/ledger/ledger.ts';
import { readDescription } from '../../../registry/ledger/records.ts';
import { rehearse } from '../../../registry/ledger/rehearsal.ts';
import { PACKETS_FOLDER, sellerPath } from '../../../registry/packet/model/packet.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import { type Authority, ownershipFault } from '../../checking/ownership.ts';
import { sellerAt } from '../../git/committed-config.ts';
import { changesIn, type SourceChange } from '../../git/history.ts';
import type { Repository } from '../../git/repository.ts';
import { git, tryGit } from '../../git/run-git.ts';
import { lastEntry, type Subject } from '../../git/subjects.ts';
import { gatherBotFacts } from '../gate/bot-facts.ts';
import { examineChange, ownFailure, type Proposal } from '../release/examine-change.ts';
import { noticesOf } from '../release/notices.ts';
import { write } from '../release/release.ts';

export interface SubjectReview {
  subject: Subject;
  /** What a release would do with it, were the pull request approved and merged now. */
  proposal: Proposal;
  /** The packet's last release. */
  previous: PacketDescription | undefined;
  /** The last released settings or seller. */
  previousConfig: object | undefined;
  notices: string[];
  /** Whether the main branch holds an unreleased change to it, which the pull request's diff does not show. */
  hidesChange: boolean;
}

export interface PullReview {
  pull: Pull;
  subjects: SubjectReview[];
  /** Paths that belong to no packet or seller, if the author may not change them. */
  forbidden: string[];
  /** The other paths that belong to none. */
  otherPaths: string[];
}

interface ReviewParts {
  repository: Repository;
  ledger: Ledger;
  store: ObjectStore;
  /** The last approved ones. */
  settings: Settings;
  /** The main branch's latest commit. */
  base: string;
}

export function passes({ subjects, forbidden }: PullReview): boolean {
  return forbidden.length === 0 && subjects.every(({ proposal }) => proposal.kind !== 'held');
}

/** Owners are those last released or, failing that, those on the main branch. The pull request has no say in it. */
async function authorityOver(
  subject: Subject,
  pull: Pull,
  { repository, ledger, store, settings, base }: ReviewParts,
): Promise<Authority> {
  const admins = settings.review.admins.map(({ id }) => id);
  if (!('seller' in subject)) return { admins, owners: [], claimants: [] };
  const isTaken = (await repository.entryAt(base, sellerPath(subject.seller))) !== null;
  const seller = ledger.state.seller(subject.seller)?.seller ?? (await sellerAt(repository, base, subject.seller));
  const claim = await sellerAt(repository, pull.head.sha, subject.seller);
  const owner = seller ?? (isTaken ? { github_ids: [] } : undefined);
  const isBot = settings.review.bot_id !== undefined && pull.user?.id === settings.review.bot_id;
  const bot = isBot
    ? await gatherBotFacts(subject, pull, owner, { repository, store, commit: pull.head.sha })
    : undefined;
  return { admins, owners: owner?.github_ids, claimants: claim?.github_ids ?? [], bot };
}

/** Why a change is not even looked at. Reading a packet that its author does not own would show its staged files' columns. */
async function refusal(
  { subject, entry }: SourceChange,
  pull: Pull,
  fork: string,
  parts: ReviewParts,
): Promise<string | undefined> {
  const notOwner = ownershipFault(subject, pull.user?.id, await authorityOver(subject, pull, parts));
  // A seller.yaml that cannot be read lists nobody, and its own errors say more.
  const isUnreadable =
    subject.kind === 'seller' && entry && !(await sellerAt(parts.repository, pull.head.sha, subject.seller));
  if (notOwner) return isUnreadable ? undefined : notOwner;
  const [atFork, atBase] = await Promise.all(
    [fork, parts.base].map((commit) => parts.repository.entryAt(commit, subject.path)),
  );
  if (atBase?.id === atFork?.id || atBase?.id === entry?.id) return undefined;
  return 'It has changed on the main branch too, so what is merged would not be what is approved. Update this branch.';
}

async function pathsOutside(
  subjects: readonly Subject[],
  { repository }: ReviewParts,
  fork: string,
  head: string,
): Promise<string[]> {
  const listing = await git(repository.root, [
    'diff-tree',
    '-r',
    '-z',
    '--name-only',
    '--no-renames',
    '--ignore-submodules=none',
    fork,
    head,
  ]);
  const covered = new Set(subjects.map(({ path }) => repository.prefix + path));
  const depth = `${repository.prefix}${PACKETS_FOLDER}/seller/slug`.split('/').length;
  return listing
    .split('\0')
    .filter((path) => path !== '' && !covered.has(path) && !covered.has(path.split('/', depth).join('/')));
}

/** A plugin may depend on one that comes later in the same pull request, so those that fail are tried until none more passes. */
async function inDependencyOrder(
  changes: readonly SourceChange[],
  review: (change: SourceChange) => Promise<SubjectReview>,
): Promise<SubjectReview[]> {
  const reviews = new Map<SourceChange, SubjectReview>();
  const mayWait = (change: SourceChange): boolean => {
    const proposal = reviews.get(change)?.proposal;
    return proposal?.kind === 'held' && Boolean(proposal.judged?.packet.peers.size);
  };
  for (let pending = changes; pending.length > 0; ) {
    for (const change of pending) reviews.set(change, await review(change));
    const waiting = pending.filter(mayWait);
    pending = waiting.length < pending.length ? waiting : [];
  }
  return [...reviews.values()];
}

/** Judges a pull request from its Git objects, as data, by rehearsing its release. Nothing of it is checked out or run. */
export async function examinePull(pull: Pull, parts: ReviewParts): Promise<PullReview> {
  const { repository, ledger, settings } = parts;
  const head = pull.head.sha;
  const fork = (await repository.fetchPullCommit(pull.number, head))
    ? await tryGit(repository.root, ['merge-base', parts.base, head])
    : undefined;
  if (!fork) {
    throw new PacketryError(
      'GIT_FAILED',
      `Pull request #${pull.number} could not be fetched, or shares no history with this clone.`,
      'Make sure that the remote "origin" is the registry on GitHub, and that the clone is not shallow.',
    );
  }
  const changes = await changesIn(repository, [{ id: head, parent: fork, time: '' }]);
  const refusals = new Map<SourceChange, string | undefined>();
  for (const change of changes) refusals.set(change, await refusal(change, pull, fork, parts));

  const { state } = ledger;
  const { store, writer } = rehearse(ledger, parts.store);
  const clearance = { git_object: null, receipt: unreviewedReceipt('preview', '', null, '') };
  if (!state.registry) await writer.releaseSettings(settings, clearance);

  const review = async (change: SourceChange): Promise<SubjectReview> => {
    const { subject } = change;
    const released = lastEntry(state, subject);
    const onMain = await repository.entryAt(parts.base, subject.path);
    const reason = refusals.get(change);
    const proposal: Proposal = reason
      ? { kind: 'held', reason }
      : await examineChange(change, { repository, state, store }).catch((error: unknown) => ({
          kind: 'held',
          reason: ownFailure(subject, error),
        }));
    const previous =
      released?.kind === 'packet'
        ? await readDescription(store, released.record_sha256).catch(undefinedIfPacketFault)
        : undefined;
    const reviewed = {
      subject,
      proposal,
      previous,
      previousConfig:
        released?.kind === 'seller' ? released.seller : released?.kind === 'registry' ? released.settings : undefined,
      notices: await noticesOf(subject, proposal, state, store),
      hidesChange: onMain !== null && released?.git_object !== null && onMain.id !== released?.git_object,
    };
    if (proposal.kind !== 'held' && proposal.kind !== 'nothing') await write(writer, proposal, clearance);
    return reviewed;
  };
  const subjects = await inDependencyOrder(changes, review);

  const outside = await pathsOutside(
    changes.map(({ subject }) => subject),
    parts,
    fork,
    head,
  );
  const isAdmin = settings.review.admins.some(({ id }) => id === pull.user?.id);
  return { pull, subjects, forbidden: isAdmin ? [] : outside, otherPaths: isAdmin ? outside : [] };
}
