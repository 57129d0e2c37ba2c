import { botDesk, hasBot } from '../../../functions/selling/submissions/github-bot.ts';
import type { Desks } from '../../../functions/selling/submissions/submission.ts';
import { tryGit } from '../../git/run-git.ts';
import { LocalDesk } from '../../workspace/local-desk.ts';
import type { Workspace } from '../../workspace/workspace.ts';

/** Where a registry on this machine hands in what is submitted over its API. */
export function servedDesk({ root, environment }: Workspace): Desks {
  return {
    hasDesk: (settings) => settings.review.gate === 'local' || hasBot(environment.github, settings),
    openDesk: async (settings) =>
      settings.review.gate === 'local'
        ? LocalDesk.open(root)
        : botDesk(environment.github, settings, await tryGit(root, ['rev-parse', '--show-prefix'])),
  };
}
