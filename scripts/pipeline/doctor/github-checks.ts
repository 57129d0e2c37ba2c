import * as z from 'zod';
import type { Settings } from '../../../registry/schemas/settings.ts';
import type { GitHubEnvironment } from '../../environment.ts';
import { GitHub, undefinedIfStatus } from '../github/github.ts';
import { CHECK_NAME } from '../review/post-review.ts';
import { type Diagnosis, failed, ok } from './diagnosis.ts';

const repositorySchema = z.object({ private: z.boolean(), default_branch: z.string() });

const rulesSchema = z.array(
  z.object({
    type: z.string(),
    parameters: z
      .object({
        dismiss_stale_reviews_on_push: z.boolean().optional(),
        required_status_checks: z.array(z.object({ context: z.string() })).optional(),
      })
      .optional(),
  }),
);

/** The older kind of branch rule. Only an admin's token may read it. */
const protectionSchema = z.object({
  required_pull_request_reviews: z.object({ dismiss_stale_reviews: z.boolean().optional() }).optional(),
  required_status_checks: z.object({ contexts: z.array(z.string()) }).optional(),
  allow_force_pushes: z.object({ enabled: z.boolean().optional() }).optional(),
});

async function* branchChecks(github: GitHub, branch: string): AsyncIterable<Diagnosis> {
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
      'force-pushes',
      has('non_fast_forward') || (classic && !classic.allow_force_pushes?.enabled),
      'Block force pushes',
      'the history that receipts point to could be rewritten',
    ],
  ];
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
  yield* branchChecks(github, repository.default_branch);
}
