import { setTimeout as sleep } from 'node:timers/promises';
import { readMigrationFiles } from 'drizzle-orm/migrator';
import { drizzle, type NodePgDatabase } from 'drizzle-orm/node-postgres';
import { migrate } from 'drizzle-orm/node-postgres/migrator';
import pg from 'pg';
import { PacketryError } from '../../../registry/base/errors.ts';
import { describeFault } from '../log.ts';
import { type Database, DRIZZLE_OPTIONS, MIGRATIONS } from './database.ts';

/** Advisory locks share one space with every other user of the database, so these spell "pack" and "etry". */
const LOCKS = { migrations: 0x7061636b, work: 0x65747279 };
const LOCK_RETRY_MS = 200;

async function isMigrated(pool: pg.Pool): Promise<boolean> {
  const newest = readMigrationFiles(MIGRATIONS).at(-1)?.folderMillis;
  const journal = 'drizzle.__drizzle_migrations';
  if ((await pool.query('select 1 where to_regclass($1) is not null', [journal])).rowCount === 0) return false;
  return (await pool.query(`select 1 from ${journal} where created_at >= $1`, [newest])).rowCount !== 0;
}

function unusable(error: unknown): PacketryError {
  return new PacketryError(
    'DATABASE_FAILED',
    `The database in DATABASE_URL could not be used: ${describeFault(error)}`,
    'Check that PostgreSQL is running, that the database exists and is for Packetry alone, and that the user may create tables in it.',
    { cause: error },
  );
}

function connect(url: string): pg.Pool {
  const pool = new pg.Pool({ connectionString: url, connectionTimeoutMillis: 10_000, keepAlive: true });
  // A lost connection fails its query, or leaves the pool. Unheard, its event would end the process as well.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  return pool;
}

/** Whether it has every migration. Nothing in it is changed. */
export async function probePostgres(url: string): Promise<boolean> {
  const pool = connect(url);
  return isMigrated(pool)
    .catch((error: unknown) => Promise.reject(unusable(error)))
    .finally(() => pool.end());
}

/** A lock that is held by a transaction also works through a pooler, which one held by a session does not. */
function migrateInTurn(db: NodePgDatabase): Promise<void> {
  return db.transaction(async (holder) => {
    await holder.execute(`set local idle_in_transaction_session_timeout = '5min'`);
    await holder.execute(`select pg_advisory_xact_lock(${LOCKS.migrations})`);
    await migrate(db, MIGRATIONS);
  });
}

/** It tries for the lock again and again, since a statement that waited for it could not be told to stop. */
function runAlone(db: NodePgDatabase, work: () => Promise<void>, signal: AbortSignal): Promise<void> {
  return db.transaction(async (holder) => {
    await holder.execute('set local idle_in_transaction_session_timeout = 0');
    while (!signal.aborted) {
      const { rowCount } = await holder.execute(`select 1 where pg_try_advisory_xact_lock(${LOCKS.work})`);
      if (rowCount === 1) return work();
      await sleep(LOCK_RETRY_MS);
    }
  });
}

/** Connects to PostgreSQL, and brings its tables up to date. */
export async function openPostgres(url: string): Promise<Database> {
  const pool = connect(url);
  const db = drizzle(pool, DRIZZLE_OPTIONS);
  const onClient = new WeakMap<pg.PoolClient, NodePgDatabase>();
  // Drizzle's own never gives back a connection on which BEGIN failed, so each outage would shrink the pool for good.
  db.transaction = async (work, config) => {
    const client = await pool.connect();
    try {
      const own = onClient.get(client) ?? drizzle(client, DRIZZLE_OPTIONS);
      onClient.set(client, own);
      return await own.transaction(work, config);
    } finally {
      client.release();
    }
  };

  try {
    // Lambda may freeze a process at any moment, so no start takes a lock that it does not need, or holds one for ever.
    if (!(await isMigrated(pool))) await migrateInTurn(db);
  } catch (error) {
    await pool.end();
    throw unusable(error);
  }
  return { db, alone: (work, signal) => runAlone(db, work, signal), close: () => pool.end() };
}
