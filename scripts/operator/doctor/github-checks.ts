import * as z from 'zod';
import type { Settings } from '../../../registry/formats/stored/settings.ts';
import type { GitHubEnvironment } from '../../../registry/github/environment.ts';
import { GitHub, undefinedIfStatus } from '../../../registry/github/github.ts';
import { CHECK_NAME } from '../review/post-review.ts';
import { type Diagnosis, failed, ok, warning } from './diagnosis.ts';

const repositorySchema = z.object({ private: z.boolean(), default_branch: z.string() });

const rulesSchema = z.array(
  z.object({
    type: z.string(),
    parameters: z
      .object({
        dismiss_stale_reviews_on_push: z.boolean().optional(),
        required_approving_review_count: z.number().optional(),
        strict_required_status_checks_policy: z.boolean().optional(),
        required_status_checks: z.array(z.object({ context: z.string() })).optional(),
      })
      .optional(),
  }),
);

/** The older kind of branch rule. Only an admin's token may read it. */
const protectionSchema = z.object({
  required_pull_request_reviews: z
    .object({ dismiss_stale_reviews: z.boolean().optional(), required_approving_review_count: z.number().optional() })
    .optional(),
  required_status_checks: z.object({ contexts: z.array(z.string()), strict: z.boolean().optional() }).optional(),
  allow_force_pushes: z.object({ enabled: z.boolean().optional() }).optional(),
});

async function* branchChecks(github: GitHub, branch: string, allowSelfMerge: boolean): AsyncIterable<Diagnosis> {
  const where = { ...github.repo, branch };
  const rules = await github.ask(rulesSchema, ({ paginate, rest }) =>
    paginate(rest.repos.getBranchRules, { ...where, per_page: 100 }),
  );
  const classic = await github
    .ask(protectionSchema, async ({ rest }) => (await rest.repos.getBranchProtection(where)).data)
    .catch(undefinedIfStatus(401, 403, 404));
  const has = (type: string): boolean => rules.some((rule) => rule.type === type);
  const checks = [
    ...rules.flatMap(({ parameters }) => parameters?.required_status_checks?.map(({ context }) => context) ?? []),
    ...(classic?.required_status_checks?.contexts ?? []),
  ];
  const wanted: [name: string, isOn: unknown, setting: string, otherwise: string][] = [
    [
      'pull-requests',
      has('pull_request') || classic?.required_pull_request_reviews,
      'Require a pull request before merging',
      'a push could change the workflows that hold the signing key',
    ],
    [
      'stale-approvals',
      rules.some(({ parameters }) => parameters?.dismiss_stale_reviews_on_push) ||
        classic?.required_pull_request_reviews?.dismiss_stale_reviews,
      'Dismiss stale pull request approvals',
      'a force-push could carry an approval over to files that nobody read',
    ],
    [
      'required-check',
      checks.includes(CHECK_NAME),
      `Require the status check ${CHECK_NAME}`,
      'a pull request that cannot be released could be merged',
    ],
    [
      'up-to-date',
      rules.some(({ parameters }) => parameters?.strict_required_status_checks_policy) ||
        classic?.required_status_checks?.strict,
      'Require branches to be up to date before merging',
      'two pull requests for one packet could merge into what nobody approved, and be held',
    ],
    [
      'force-pushes',
      has('non_fast_forward') || (classic && !classic.allow_force_pushes?.enabled),
      'Block force pushes',
      'the history that receipts point to could be rewritten',
    ],
  ];
  if (!allowSelfMerge) {
    const approvals =
      rules.some(({ parameters }) => parameters?.required_approving_review_count) ||
      classic?.required_pull_request_reviews?.required_approving_review_count;
    wanted.push([
      'approvals',
      approvals,
      'Required approvals: 1',
      'a pull request could be merged unapproved, and be held',
    ]);
  }
  for (const [name, isOn, setting, otherwise] of wanted) {
    yield isOn
      ? ok(name, `${setting}: on for ${branch}.`)
      : failed(
          name,
          `Without this rule on ${branch}, ${otherwise}.`,
          `In Settings, Rules, Rulesets, turn on "${setting}".`,
        );
  }
}

/** An environment that any branch may use gives its secrets and its role to a workflow on any branch. */
async function* environmentChecks(github: GitHub): AsyncIterable<Diagnosis> {
  const schema = z.object({ deployment_branch_policy: z.object({}).nullish() });
  for (const name of ['review', 'release']) {
    const found = await github
      .ask(
        schema,
        async ({ rest }) => (await rest.repos.getEnvironment({ ...github.repo, environment_name: name })).data,
      )
      .catch(undefinedIfStatus(404));
    yield found?.deployment_branch_policy
      ? ok('environment', `Only chosen branches may use ${name}.`)
      : failed(
          'environment',
          found
            ? `Any branch may use the environment ${name}, with its secrets and its role.`
            : `There is no environment ${name}.`,
          'In Settings, Environments, create it and limit it to the default branch.',
        );
  }
}

export async function* githubChecks(environment: GitHubEnvironment, settings: Settings): AsyncIterable<Diagnosis> {
  const github = new GitHub(environment, settings);
  const repository = await github.ask(repositorySchema, async ({ rest }) => (await rest.repos.get(github.repo)).data);
  yield settings.repository.visibility === 'private' && !repository.private
    ? failed(
        'visibility',
        'packetry.yaml says that the repository is private, but anyone can read it, and any paid file in it.',
        'Make it private, or set repository.visibility: public.',
      )
    : ok('visibility', `The repository is ${repository.private ? 'private' : 'public'}.`);

  for (const { id, login } of settings.review.admins) {
    if (!login) continue;
    const user = await github
      .ask(z.object({ id: z.number() }), async ({ rest }) => (await rest.users.getByUsername({ username: login })).data)
      .catch(undefinedIfStatus(404));
    yield user?.id === id
      ? ok('admin', `${login} has the id ${id}.`)
      : failed(
          'admin',
          `${login} ${user ? `has the id ${user.id}, not ${id}` : 'is not an account'}. The id decides who is an admin.`,
          'Correct whichever is wrong in review.admins.',
        );
  }
  if (repository.default_branch !== 'main') {
    yield warning(
      'default-branch',
      `The default branch is ${repository.default_branch}, but release.yml comes with main.`,
      'Change both places there, if you have not.',
    );
  }
  yield* branchChecks(github, repository.default_branch, settings.review.allow_self_merge);
  yield* environmentChecks(github);
}
