import { drizzle } from 'drizzle-orm/node-postgres';
import { migrate } from 'drizzle-orm/node-postgres/migrator';
import pg from 'pg';
import { PacketryError } from '../../registry/errors.ts';
import { describeFault } from '../log.ts';
import { type Database, DRIZZLE_OPTIONS, MIGRATIONS } from './database.ts';

/** Advisory locks share one space with every other user of the database, so these spell "pack" and "etry". */
const LOCKS = { migrations: 0x7061636b, work: 0x65747279 };

export async function openPostgres(url: string): Promise<Database> {
  const pool = new pg.Pool({ connectionString: url, connectionTimeoutMillis: 10_000, keepAlive: true });
  // A lost connection fails its query, or leaves the pool. Unheard, its event would end the process as well.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));

  const db = drizzle(pool, DRIZZLE_OPTIONS);
  // Drizzle's own never gives back a connection on which BEGIN failed, so each outage would shrink the pool for good.
  db.transaction = async (work, config) => {
    const client = await pool.connect();
    try {
      return await drizzle(client, DRIZZLE_OPTIONS).transaction(work, config);
    } finally {
      client.release();
    }
  };
  // A lock that is held by a transaction also works through a pooler, which one held by a session does not.
  const locked = <Result>(lock: number, work: () => Promise<Result>): Promise<Result> =>
    db.transaction(async (holder) => {
      await holder.execute(`select pg_advisory_xact_lock(${lock})`);
      return work();
    });

  try {
    await locked(LOCKS.migrations, () => migrate(db, MIGRATIONS));
  } catch (error) {
    await pool.end();
    throw new PacketryError(
      'DATABASE_FAILED',
      `The database in DATABASE_URL could not be used: ${describeFault(error)}`,
      'Check that PostgreSQL is running, that the database exists, and that the user may create tables in it.',
      { cause: error },
    );
  }
  return { db, alone: (work) => locked(LOCKS.work, work), close: () => pool.end() };
}
