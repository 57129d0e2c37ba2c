import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { AllDeps, Runtime } from '../../../functions/entries/deployment.ts';
import { openDeps } from '../../../functions/entries/open-deps.ts';
import type { FunctionSettings } from '../../../functions/entries/settings.ts';
import type { Database } from '../../../functions/platform/database/database.ts';
import { folderMailer, smtpMailer } from '../../../functions/platform/mail/mailer.ts';
import { messageOf, PacketryError, systemCode } from '../../../registry/base/errors.ts';
import { type Claim, claim } from '../../system/claims.ts';
import { STATE_FOLDER, stateFolder } from '../../workspace/state-folder.ts';

/** `dev` has its own, since what is bought there was never released. */
type DatabaseName = 'database' | 'dev-database';

/** A registry on this machine, and how it is to be served. */
export interface LocalRegistry {
  root: string;
  name: DatabaseName;
  runtime: Runtime;
  settings: FunctionSettings;
}

/** Where a process notes that it has a built-in database open. */
export function claimsFolder(root: string, name: DatabaseName): string {
  return join(root, STATE_FOLDER, `${name}.claims`);
}

/** The refusal of a built-in database that another process has open. */
export function databaseInUse({ path, pid }: Claim): PacketryError {
  return new PacketryError(
    'DATABASE_FAILED',
    `Process ${pid} has the built-in database open, and only one can.`,
    `Stop it, or use PostgreSQL through DATABASE_URL. If that process is not Packetry, delete ${path}.`,
  );
}

async function openClaimed(folder: string, claimPath: string): Promise<Database> {
  const release = (): Promise<void> => rm(claimPath, { force: true });
  try {
    const { openEmbedded } = await import('../../../functions/platform/database/embedded.ts');
    const database = await openEmbedded(folder);
    return { ...database, close: () => database.close().finally(release) };
  } catch (error) {
    await release();
    if (systemCode(error)) throw error;
    throw new PacketryError(
      'DATABASE_FAILED',
      `The database in ${folder} could not be opened: ${messageOf(error).split('\n')[0]}`,
      'Restore the folder from a backup, or move it away to begin with no accounts.',
      { cause: error },
    );
  }
}

/** What the functions need for a registry on this machine, or else the claim of the process that has its built-in database. */
export async function openLocalDeps({
  root,
  name,
  runtime,
  settings,
}: LocalRegistry): Promise<{ deps: AllDeps; claimPath?: string } | { rival: Claim }> {
  const state = await stateFolder(root);
  const mailer = settings.smtpUrl
    ? smtpMailer(settings.smtpUrl, settings.mailFrom)
    : folderMailer(join(state, 'outbox'), (path) => runtime.log({ level: 'info', event: 'mail_saved', path }));
  if (settings.databaseUrl) {
    const { openPostgres } = await import('../../../functions/platform/database/postgres.ts');
    return { deps: await openDeps(runtime, settings, await openPostgres(settings.databaseUrl), mailer) };
  }
  const claimed = await claim(claimsFolder(root, name));
  if ('rival' in claimed) return claimed;
  return {
    deps: await openDeps(runtime, settings, await openClaimed(join(state, name), claimed.ours), mailer),
    claimPath: claimed.ours,
  };
}
