import * as z from 'zod';
import { PacketryError } from '../base/errors.ts';
import { GitData, type Tip } from '../github/git-data.ts';
import { type GitHub, undefinedIfStatus } from '../github/github.ts';
import { getPull, listReviews, openPullsFrom, type Pull, standingReviews } from '../github/pull-requests.ts';
import type { Desk, Proposal, Proposed, Standing } from './desk.ts';

const repositorySchema = z.object({
  name: z.string(),
  owner: z.object({ login: z.string() }),
  default_branch: z.string(),
  permissions: z.object({ push: z.boolean() }).optional(),
});

interface Main {
  branch: string;
  tip: Tip;
  mayPush: boolean;
}

/** Hands changes in as pull requests of whoever the token belongs to. */
export class GitHubDesk implements Desk {
  readonly #github: GitHub;
  readonly #upstream: GitData;
  readonly #admins: readonly number[];
  /** The way from the repository's top to the registry: empty, or ending in a slash. */
  readonly #prefix: string;
  #main: Promise<Main> | undefined;

  constructor(github: GitHub, admins: readonly number[], prefix: string) {
    this.#github = github;
    this.#upstream = new GitData(github, github.repo);
    this.#admins = admins;
    this.#prefix = prefix;
  }

  async read(path: string): Promise<Buffer | undefined> {
    return this.#upstream.read((await this.#mainBranch()).tip, this.#prefix + path);
  }

  async propose({ branch, title, body, files, replaces }: Proposal): Promise<Proposed | undefined> {
    const main = await this.#mainBranch();
    const home = main.mayPush ? this.#upstream : await this.#fork(main.branch);
    const head = `${home.repo.owner}:${branch}`;
    const [open] = await openPullsFrom(this.#github, head);
    // An open one gets a further commit, since after a force-push GitHub may move an approving review to what nobody has read.
    const tip = (open && (await home.tipOf(branch))) || main.tip;
    const placed = new Map([...files].map(([path, file]) => [this.#prefix + path, file]));
    const commit = await home.commit(tip, title, placed, replaces && this.#prefix + replaces);
    if (!commit && !open) return undefined;
    // The text goes first, since the push starts the check that reads it.
    if (open && (open.body !== body || commit))
      await this.#github.ask(z.unknown(), ({ rest }) =>
        rest.pulls.update({ ...this.#github.repo, pull_number: open.number, title, body }),
      );
    if (commit) await home.point(branch, commit, { force: !open });
    const pull = open ?? (await this.#open({ head, base: main.branch, title, body }));
    return { branch, commit: commit ?? tip.commit, pull: { number: pull.number, url: pull.html_url } };
  }

  async standing({ pull }: Proposed): Promise<Standing> {
    if (!pull) return { state: 'CLOSED', comments: [] };
    const [{ merged_at, state }, reviews] = await Promise.all([
      getPull(this.#github, pull.number),
      listReviews(this.#github, pull.number),
    ]);
    const comments = reviews.flatMap(({ user, body }) =>
      user && body && this.#admins.includes(user.id) ? [body] : [],
    );
    if (merged_at || state === 'closed') return { state: merged_at ? 'MERGED' : 'CLOSED', comments };
    const isDisputed = standingReviews(reviews, this.#admins).some((review) => review.state === 'CHANGES_REQUESTED');
    return { state: isDisputed ? 'CHANGES_REQUESTED' : 'PENDING_REVIEW', comments };
  }

  async close({ pull }: Proposed): Promise<void> {
    if (pull)
      await this.#github.ask(z.unknown(), ({ rest }) =>
        rest.pulls.update({ ...this.#github.repo, pull_number: pull.number, state: 'closed' }),
      );
  }

  #mainBranch(): Promise<Main> {
    const find = async (): Promise<Main> => {
      const { default_branch: branch, permissions } = await this.#github.ask(
        repositorySchema,
        async ({ rest }) => (await rest.repos.get(this.#github.repo)).data,
      );
      const tip = await this.#upstream.tipOf(branch);
      if (!tip)
        throw new PacketryError(
          'GITHUB_FAILED',
          `The registry's repository has no branch ${branch}.`,
          'Its operator must push the registry first.',
        );
      return { branch, tip, mayPush: permissions?.push ?? true };
    };
    this.#main ??= find();
    return this.#main;
  }

  /** Asking for a fork that exists gives that one. A new one takes a moment to have its objects. */
  async #fork(branch: string): Promise<GitData> {
    const { name, owner, default_branch } = await this.#github.ask(
      repositorySchema,
      async ({ rest }) => (await rest.repos.createFork(this.#github.repo)).data,
    );
    const fork = new GitData(this.#github, { owner: owner.login, repo: name });
    for (let tries = 0; !(await fork.tipOf(default_branch)); tries++) {
      if (!(await this.#github.pause(tries)))
        throw new PacketryError(
          'GITHUB_FAILED',
          `GitHub is still making the fork ${owner.login}/${name}.`,
          'Run it again in a minute.',
        );
    }
    // A token may be refused a branch that would bring a fork newer workflows than it has.
    await this.#github
      .ask(z.unknown(), ({ rest }) => rest.repos.mergeUpstream({ ...fork.repo, branch }))
      .catch(undefinedIfStatus(404, 409, 422));
    return fork;
  }

  /** If the answer was lost, or another request was first, GitHub refuses a second one, and that one is found. */
  async #open(request: {
    head: string;
    base: string;
    title: string;
    body: string;
  }): Promise<Pick<Pull, 'number' | 'html_url'>> {
    try {
      return await this.#github.ask(
        z.object({ number: z.int(), html_url: z.url() }),
        async ({ rest }) => (await rest.pulls.create({ ...this.#github.repo, ...request })).data,
      );
    } catch (error) {
      undefinedIfStatus(422)(error);
      const [open] = await openPullsFrom(this.#github, request.head);
      if (open) return open;
      throw error;
    }
  }
}
