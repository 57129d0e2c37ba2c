import type { EntryOf } from '../../../registry/formats/stored/entry.ts';
import type { Settings } from '../../../registry/formats/stored/settings.ts';
import type { GitHub } from '../../../registry/github/github.ts';
import { type Pull, standingReviews } from '../../../registry/github/pull-requests.ts';
import type { LedgerState } from '../../../registry/ledger/ledger-state.ts';
import { SETTINGS_FILE } from '../../../registry/packet/model/packet.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import type { Authority } from '../../checking/ownership.ts';
import { sellerAt, settingsAt } from '../../git/committed-config.ts';
import { allCommits, changesIn, movesIn, previousCommit } from '../../git/history.ts';
import type { GitEntry, Repository } from '../../git/repository.ts';
import { lastEntry, type Subject } from '../../git/subjects.ts';
import { gatherBotFacts } from './bot-facts.ts';
import { judgeReview } from './judge-review.ts';
import { PullFinder, remembered } from './pull-finder.ts';
import type { Ruling } from './ruling.ts';

interface Step {
  subject: Subject;
  commit: string;
  entry: GitEntry | null;
}

interface Rules {
  admins: number[];
  /** Those who were admins at the merge and are none now. Their objections stand. */
  formerAdmins?: number[];
  allowSelfMerge: boolean;
  botId?: number | undefined;
}

/** The rules that `packetry.yaml` had from a commit on. */
interface Era {
  commit: string;
  pull: number | undefined;
  rules: Rules;
}

function rulesOf({ review }: Settings): Rules {
  return { admins: review.admins.map(({ id }) => id), allowSelfMerge: review.allow_self_merge, botId: review.bot_id };
}

function eraOf<Entry extends EntryOf<'registry' | 'seller'>>(
  entry: Entry,
): { commit: string; pull: number | undefined; entry: Entry } {
  return { commit: entry.receipt.commit ?? '', pull: entry.receipt.pull_request?.number, entry };
}

/** Gathers from GitHub and Git the facts that `judgeReview` decides on. */
export class GitHubGate {
  readonly #repository: Repository;
  readonly #state: LedgerState;
  readonly #store: ObjectStore;
  readonly #pulls: PullFinder;
  readonly #moves = remembered((commit: string) => movesIn(this.#repository, commit));
  #earlyEras: Promise<Era[]> | undefined;

  constructor(repository: Repository, state: LedgerState, store: ObjectStore, github: GitHub) {
    this.#store = store;
    this.#repository = repository;
    this.#state = state;
    this.#pulls = new PullFinder(repository, github);
  }

  /** `rules` stands in for the ledger's while the history from before the ledger is being worked out. */
  async rule(step: Step, rules?: Rules): Promise<Ruling> {
    const { subject, commit, entry } = step;
    const pull = await this.#pulls.pullOf(commit);
    if (!pull?.merge_commit_sha) {
      return {
        held: `GitHub knows no merged pull request that brought commit ${commit.slice(0, 12)}. If it was just merged, the next run will find it. If it was pushed, revert it, or open a pull request that touches it and have an admin approve with "/release-held ${subject.name}".`,
      };
    }
    const isAt = async (other: string): Promise<boolean> =>
      (await this.#repository.entryAt(other, subject.path))?.id === entry?.id;
    if (!(await isAt(pull.merge_commit_sha)))
      return { held: `A later commit of pull request #${pull.number} changes it again.`, cause: 'fault' };

    const { admins, formerAdmins = [], allowSelfMerge, botId } = rules ?? (await this.#rulesFor(commit, pull));
    const reviews = await this.#pulls.reviews(pull.number);
    const approved = standingReviews(reviews, admins).flatMap(({ state, commit_id }) =>
      state === 'APPROVED' && commit_id ? [commit_id] : [],
    );
    const matchingCommits = new Set<string>();
    for (const candidate of [...approved, ...(allowSelfMerge ? [pull.head.sha] : [])]) {
      if ((await this.#repository.fetchPullCommit(pull.number, candidate)) && (await isAt(candidate)))
        matchingCommits.add(candidate);
    }
    const facts = {
      subject,
      commit,
      pull,
      reviews,
      formerAdmins,
      allowSelfMerge,
      matchingCommits,
      authority: await this.#authority(step, pull, admins, botId),
    };
    // The history beneath is looked into only when nothing else decides.
    const onItsOwn = judgeReview({ ...facts, isOnApprovedBase: false });
    const onApprovedBase = judgeReview({ ...facts, isOnApprovedBase: true });
    return 'held' in onItsOwn && 'receipt' in onApprovedBase && (rules || (await this.#isOnApprovedBase(step, pull)))
      ? onApprovedBase
      : onItsOwn;
  }

  /** Whether all that the pull request's diff left out had been approved: the subject's past, and that of files moved into it. */
  async #isOnApprovedBase(step: Step, pull: Pull): Promise<boolean> {
    for (const subject of [step.subject, ...((await this.#moves(step.commit)).get(step.subject.path) ?? [])]) {
      if (!(await this.#wasApproved(subject, step.commit, pull))) return false;
    }
    return true;
  }

  /** Whether a subject, as it was before this pull request, was released or at least approved, as a draft may be. */
  async #wasApproved(subject: Subject, commit: string, pull: Pull): Promise<boolean> {
    const before = await previousCommit(this.#repository, commit, subject.path);
    const entry = before === undefined ? null : await this.#repository.entryAt(before, subject.path);
    if (before === undefined || entry?.id === lastEntry(this.#state, subject)?.git_object) return true;
    const step = { subject, commit: before, entry };
    if ((await this.#pulls.pullOf(before))?.number === pull.number) return this.#isOnApprovedBase(step, pull);
    // Added afresh, it was shown whole.
    return entry === null || 'receipt' in (await this.rule(step));
  }

  /** The last of these that was neither brought by the pull request nor came after it. */
  async #inForce<Item extends Omit<Era, 'rules'>>(
    items: readonly Item[],
    commit: string,
    pull: Pull,
  ): Promise<Item | undefined> {
    for (const item of items.toReversed()) {
      if (item.pull !== pull.number && !(await this.#repository.isAncestor(commit, item.commit))) return item;
    }
    return undefined;
  }

  /** An approving review counts if its author was an admin before the pull request, and still is. */
  async #rulesFor(commit: string, pull: Pull): Promise<Rules> {
    const eras = this.#state.registries.map((entry) => ({ ...eraOf(entry), rules: rulesOf(entry.settings) }));
    const now = eras.at(-1)?.rules ?? { admins: [], allowSelfMerge: false };
    const then = (await this.#inForce(eras, commit, pull))?.rules;
    if (then)
      return {
        admins: then.admins.filter((id) => now.admins.includes(id)),
        formerAdmins: then.admins.filter((id) => !now.admins.includes(id)),
        allowSelfMerge: then.allowSelfMerge && now.allowSelfMerge,
        botId: then.botId,
      };

    this.#earlyEras ??= this.#replaySettings(eras[0]?.commit ?? 'HEAD');
    const early = (await this.#inForce(await this.#earlyEras, commit, pull))?.rules;
    return early && early.admins.length > 0 ? early : now;
  }

  /**
   * Who the admins were before this ledger began, which matters when it replaces a lost one. Pushes count until the
   * first pull request, as setting up; after that, only changes that the admins of the time approved.
   */
  async #replaySettings(founding: string): Promise<Era[]> {
    const eras: Era[] = [];
    let isSettingUp = true;
    for (const change of await changesIn(this.#repository, await allCommits(this.#repository, founding))) {
      const { subject, commit } = change;
      const rules = eras.at(-1)?.rules;
      isSettingUp &&= !rules?.admins.length || (await this.#pulls.pullOf(commit)) === undefined;
      const settings = subject.path === SETTINGS_FILE ? await settingsAt(this.#repository, commit) : undefined;
      if (!settings) continue;
      const ruling = isSettingUp ? undefined : await this.rule(change, rules);
      if (!ruling || 'receipt' in ruling)
        eras.push({ commit, pull: ruling?.receipt.pull_request?.number, rules: rulesOf(settings) });
    }
    return eras;
  }

  async #authority(
    { subject, commit }: Step,
    pull: Pull,
    admins: number[],
    botId: number | undefined,
  ): Promise<Authority> {
    if (!('seller' in subject)) return { admins, owners: [], claimants: [] };
    const releases = (this.#state.sellers.get(subject.seller) ?? []).map(eraOf);
    // If another pull request has claimed the name since, the name is theirs.
    const owning = (await this.#inForce(releases, commit, pull)) ?? releases[0];
    const claim = owning
      ? undefined
      : await sellerAt(this.#repository, pull.merge_commit_sha ?? commit, subject.seller);
    const owner = owning?.entry.seller;
    const bot =
      botId !== undefined && pull.user?.id === botId
        ? await gatherBotFacts(subject, pull, owner, {
            repository: this.#repository,
            store: this.#store,
            commit: pull.merge_commit_sha ?? commit,
          })
        : undefined;
    return { admins, owners: owner?.github_ids, claimants: claim?.github_ids ?? [], bot };
  }
}
