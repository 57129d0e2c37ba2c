import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { openMarket } from '../../../functions/entries/resources.ts';
import type { MarketSettings } from '../../../functions/entries/settings.ts';
import type { Database } from '../../../functions/platform/database/database.ts';
import { folderMailer, smtpMailer } from '../../../functions/platform/mail/mailer.ts';
import type { Basics, Market } from '../../../functions/platform/services.ts';
import { messageOf, PacketryError, systemCode } from '../../../registry/base/errors.ts';
import { type Claim, claim } from '../../system/claims.ts';
import { STATE_FOLDER, stateFolder } from '../../workspace/state-folder.ts';

/** `dev` has its own, since what is bought there was never released. */
type DatabaseName = 'database' | 'dev-database';

export interface MarketParts {
  root: string;
  name: DatabaseName;
  basics: Basics;
  settings: MarketSettings;
}

export function claimsFolder(root: string, name: DatabaseName): string {
  return join(root, STATE_FOLDER, `${name}.claims`);
}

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

/** The market of a registry on this machine, or else the claim of the process that has its built-in database. */
export async function openLocalMarket({
  root,
  name,
  basics,
  settings,
}: MarketParts): Promise<{ market: Market; claimPath?: string } | { rival: Claim }> {
  const state = await stateFolder(root);
  const mailer = settings.smtpUrl
    ? smtpMailer(settings.smtpUrl, settings.mailFrom)
    : folderMailer(join(state, 'outbox'), (path) => basics.log({ level: 'info', event: 'mail_saved', path }));
  if (settings.databaseUrl) {
    const { openPostgres } = await import('../../../functions/platform/database/postgres.ts');
    return { market: await openMarket(basics, settings, await openPostgres(settings.databaseUrl), mailer) };
  }
  const claimed = await claim(claimsFolder(root, name));
  if ('rival' in claimed) return claimed;
  return {
    market: await openMarket(basics, settings, await openClaimed(join(state, name), claimed.ours), mailer),
    claimPath: claimed.ours,
  };
}
