import { type GitHub, undefinedIfStatus } from '../../../registry/github/github.ts';
import {
  getPull,
  listReviews,
  mergedPullsOf,
  type Pull,
  type Review,
  targetsDefaultBranch,
} from '../../../registry/github/pull-requests.ts';
import { namedCommits, straightRun } from '../../git/history.ts';
import type { Repository } from '../../git/repository.ts';

/** GitHub may not know a commit's pull request for a while after the merge. An older commit is not waited for. */
const FRESH_MS = 10 * 60_000;
/** GitHub rebases no more commits than this. */
const MOST_REBASED = 100;

/** Asks once for each key. A failure is remembered too, so that every change in one run sees the same GitHub. */
export function remembered<Key, Value>(load: (key: Key) => Promise<Value>): (key: Key) => Promise<Value> {
  const known = new Map<Key, Promise<Value>>();
  return (key) => {
    const value = known.get(key) ?? load(key);
    known.set(key, value);
    return value;
  };
}

/** Finds the merged pull request that brought a commit onto the main line. */
export class PullFinder {
  readonly #repository: Repository;
  readonly #github: GitHub;
  readonly #pull = remembered((number: number) => getPull(this.#github, number));
  readonly reviews: (number: number) => Promise<Review[]> = remembered((number) => listReviews(this.#github, number));
  readonly pullOf: (commit: string) => Promise<Pull | undefined> = remembered((commit) => this.#find(commit));

  constructor(repository: Repository, github: GitHub) {
    this.#repository = repository;
    this.#github = github;
  }

  async #find(commit: string): Promise<Pull | undefined> {
    for (let tries = 0; ; tries++) {
      // 422 is GitHub's answer for a commit that it does not have.
      for (const number of (await mergedPullsOf(this.#github, commit).catch(undefinedIfStatus(422))) ?? []) {
        const pull = await this.#pull(number);
        if (await this.#brought(pull, commit)) return pull;
      }
      const time = (await namedCommits(this.#repository, [commit]))?.[0]?.time ?? '';
      if (Date.now() - Date.parse(time) > FRESH_MS || !(await this.#github.pause(tries))) return undefined;
    }
  }

  /** GitHub also associates a commit with pull requests that merely contain it, so Git has the last word. */
  async #brought(pull: Pull, commit: string): Promise<boolean> {
    const last = pull.merge_commit_sha;
    if (!last || !pull.merged_at || !targetsDefaultBranch(pull)) return false;
    if (last === commit) return true;

    // What remains is a rebase: a straight run of new commits that ends at `last`.
    if (!(await this.#repository.isAncestor(last, 'HEAD'))) return false;
    const run = await straightRun(this.#repository, last, pull.commits ?? MOST_REBASED);
    if (!run.some(({ id, isMerge }) => id === commit && !isMerge)) return false;
    if (pull.head.sha === last) return true;
    return (
      (await this.#repository.fetchPullCommit(pull.number, pull.head.sha)) &&
      !(await this.#repository.isAncestor(commit, pull.head.sha))
    );
  }
}
