import { fileURLToPath } from 'node:url';
import type { PgDatabase, PgQueryResultHKT } from 'drizzle-orm/pg-core';

/** The database, or a transaction in it. PGlite has one connection, so inside a transaction use only that. */
export type Queries = PgDatabase<PgQueryResultHKT>;

/** What all work on the database needs. */
export interface DatabaseDeps {
  db: Queries;
  clock(): Date;
}

/** An open database. */
export interface Database {
  db: Queries;
  /**
   * Runs work while no other process runs any. It locks no row, and a process that dies lets go at once. If the signal
   * comes while it waits for its turn, the work is left undone.
   */
  alone(work: () => Promise<void>, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/** Columns are named in camel case here, and in snake case in the database. */
export const DRIZZLE_OPTIONS = { casing: 'snake_case' } as const;

/** The build and the Lambda bundles each copy the folder to beside this module. */
export const MIGRATIONS = { migrationsFolder: fileURLToPath(new URL('migrations', import.meta.url)) };

/** The row that a statement is known to give. */
export function only<Row>(rows: readonly Row[]): Row {
  const [row] = rows;
  if (row === undefined) throw new Error('A row that must exist does not.');
  return row;
}
