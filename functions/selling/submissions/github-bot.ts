import { badSetting } from '../../../registry/base/environment.ts';
import type { Desk } from '../../../registry/desk/desk.ts';
import type { Settings } from '../../../registry/formats/stored/settings.ts';
import type { GitHubEnvironment } from '../../../registry/github/environment.ts';

/** A request must end well within a function's time. */
const WAIT_SECONDS = 3;

/** Whether the registry names a bot, and its token is here. */
export function hasBot(environment: GitHubEnvironment, { review }: Settings): boolean {
  return review.gate === 'github' && review.bot_id !== undefined && environment.token !== undefined;
}

/** The desk of `review.bot_id`, if the registry has one and its token is here. */
export async function botDesk(
  environment: GitHubEnvironment,
  settings: Settings,
  prefix = '',
): Promise<Desk | undefined> {
  if (!hasBot(environment, settings)) return undefined;
  const { bot_id, admins } = settings.review;
  const [{ GitHub, ownId }, { GitHubDesk }] = await Promise.all([
    import('../../../registry/github/github.ts'),
    import('../../../registry/desk/github-desk.ts'),
  ]);
  const github = new GitHub(environment, settings, WAIT_SECONDS);
  // With an admin's token, say, the gate would take any seller's submission for that admin's own.
  if (((await ownId(github)) ?? bot_id) !== bot_id)
    throw badSetting('GITHUB_TOKEN is not that of review.bot_id.', "Give the functions the bot's token.");
  return new GitHubDesk(
    github,
    admins.map(({ id }) => id),
    prefix,
  );
}
