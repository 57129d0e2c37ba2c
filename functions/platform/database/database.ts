import { fileURLToPath } from 'node:url';
import type { PgDatabase, PgQueryResultHKT } from 'drizzle-orm/pg-core';

/** The database, or a transaction in it. PGlite has one connection, so inside a transaction use only that. */
export type Queries = PgDatabase<PgQueryResultHKT>;

export interface Database {
  db: Queries;
  /** Runs work while no other process runs any. A process that dies lets go at once. */
  alone<Result>(work: () => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

export const DRIZZLE_OPTIONS = { casing: 'snake_case' } as const;

/** The build and the Lambda bundles each copy the folder to beside this module. */
export const MIGRATIONS = { migrationsFolder: fileURLToPath(new URL('migrations', import.meta.url)) };

/** The row that a statement is known to give. */
export function only<Row>(rows: readonly Row[]): Row {
  const [row] = rows;
  if (row === undefined) throw new Error('A row that must exist does not.');
  return row;
}
