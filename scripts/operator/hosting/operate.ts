import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readFunctionSettings } from '../../../functions/entries/settings.ts';
import { badSetting } from '../../../registry/base/environment.ts';
import { liveCatalog } from '../../../registry/catalog/live-catalog.ts';
import { liveSearch } from '../../../registry/search/live-search.ts';
import { rivalClaims } from '../../system/claims.ts';
import type { Invocation, Outcome } from '../../terminal/command.ts';
import { parseOptions, rootOption } from '../../terminal/options.ts';
import { STATE_FOLDER } from '../../workspace/state-folder.ts';
import { openWorkspace } from '../../workspace/workspace.ts';
import { refuseLostLedger } from '../lost-ledger.ts';
import { claimsFolder, openLocalDeps } from './local-resources.ts';
import { parseOperation } from './operations.ts';
import { knock, perform } from './operator-door.ts';
import { servedDesk } from './served-desk.ts';
import { terminalLog } from './terminal-log.ts';

/** Runs `admin` or `jobs` on DATABASE_URL, or else on the database of `serve`, or if there is none, of a running `dev`. */
export async function operate(command: 'admin' | 'jobs', invocation: Invocation): Promise<Outcome> {
  const { args, env, terminal } = invocation;
  const words = [command, ...args];
  // A mistake in the words is reported before any database is made.
  parseOperation(words);
  const workspace = await openWorkspace(invocation, parseOptions(rootOption, invocation.options).root);
  const { root, store, environment } = workspace;
  const settings = readFunctionSettings(env);

  const [dev] = settings.databaseUrl ? [] : await rivalClaims(claimsFolder(root, 'dev-database'));
  const isNew = !settings.databaseUrl && !existsSync(join(root, STATE_FOLDER, 'database'));
  if (dev && isNew) {
    terminal.log('This acts on the database of the running `packetry dev`.');
    return knock(dev, words);
  }
  // Otherwise a schedule that lacks the variable would find nothing to do, for ever.
  if (isNew && settings.stripe)
    throw badSetting(
      'Stripe is set up, but DATABASE_URL is not, and there is no built-in database here.',
      'Give this command the same settings as the server.',
    );
  if (!settings.databaseUrl)
    terminal.log(
      `DATABASE_URL is not set, so this acts on the built-in database of \`serve\`${dev ? ', not on that of the running `dev`' : ''}.`,
    );

  await refuseLostLedger(workspace);
  const catalog = liveCatalog(store, environment.siteUrl);
  await catalog();
  const runtime = {
    catalog,
    search: liveSearch({ store, catalog }),
    store,
    clock: () => new Date(),
    log: terminalLog(terminal),
    ...servedDesk(workspace),
  };
  const opened = await openLocalDeps({ root, name: 'database', runtime, settings });
  if ('rival' in opened) return knock(opened.rival, words);
  const stopping = new AbortController();
  if (command === 'jobs') for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopping.abort());
  return perform(opened.deps, words, stopping.signal).finally(opened.deps.close);
}
