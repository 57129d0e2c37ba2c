import type { GitHubEnvironment } from '../../registry/github/environment.ts';
import type { Settings } from '../../registry/schemas/settings.ts';
import type { Desk } from '../../registry/selling/desk.ts';

/** A request must end well within a function's time. */
const WAIT_SECONDS = 3;

/** The desk of `review.bot_id`, if the registry has one and its token is here. */
export async function botDesk(
  environment: GitHubEnvironment,
  settings: Settings,
  prefix = '',
): Promise<Desk | undefined> {
  const { gate, bot_id, admins } = settings.review;
  if (gate !== 'github' || bot_id === undefined || environment.token === undefined) return undefined;
  const [{ GitHub }, { GitHubDesk }] = await Promise.all([
    import('../../registry/github/github.ts'),
    import('../../registry/selling/github-desk.ts'),
  ]);
  return new GitHubDesk(
    new GitHub(environment, settings, WAIT_SECONDS),
    admins.map(({ id }) => id),
    prefix,
  );
}
