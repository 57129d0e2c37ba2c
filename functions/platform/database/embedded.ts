import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { PGlite } from '@electric-sql/pglite';
import { drizzle } from 'drizzle-orm/pglite';
import { migrate } from 'drizzle-orm/pglite/migrator';
import { type Database, DRIZZLE_OPTIONS, MIGRATIONS } from './database.ts';

/** Creating takes seconds, and a folder that is left half made would never open. */
async function createWhole(folder: string): Promise<void> {
  const draft = `${folder}.new`;
  await rm(draft, { recursive: true, force: true });
  await mkdir(draft, { recursive: true, mode: 0o700 });
  await (await PGlite.create(draft)).close();
  await rename(draft, folder);
}

/** PostgreSQL inside this process. The caller must see to it that no other process has the folder open. */
export async function openEmbedded(folder: string): Promise<Database> {
  if (!existsSync(folder)) await createWhole(folder);
  const client = await PGlite.create(folder);
  const db = drizzle(client, DRIZZLE_OPTIONS);
  await migrate(db, MIGRATIONS);
  let queue: Promise<unknown> = Promise.resolve();
  return {
    db,
    alone(work, signal) {
      const result = queue.then(() => (signal.aborted ? undefined : work()));
      queue = result.catch(() => {});
      return result;
    },
    async close() {
      await queue;
      await client.close();
    },
  };
}
