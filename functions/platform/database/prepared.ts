// Drizzle takes longer to write a statement than PostgreSQL does to run it, and PostgreSQL longer to plan it. So the
// statements that every order makes are written and planned once for each connection. Any other is not worth it.
import { getTableName, type Placeholder, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { digestOf } from '../../../registry/base/digest.ts';
import { only, type Queries } from './database.ts';

/** Stand-ins for the values that a prepared statement is given each time it runs. */
export type Slots<Name extends string> = Record<Name, Placeholder>;

interface Statement<Result> {
  execute(values: Record<string, unknown>): Promise<Result>;
}

interface Query<Result> {
  toSQL(): { sql: string };
  prepare(name: string): Statement<Result>;
}

const SLOTS: Slots<string> = new Proxy({}, { get: (_, name: string) => sql.placeholder(name) });

/** Makes a function of a query. `write` runs once for each connection, so all that varies must come through its slots. */
export function prepared<Name extends string, Result>(
  write: (db: Queries, slots: Slots<Name>) => Query<Result>,
): (db: Queries, values: Record<Name, unknown>) => Promise<Result> {
  const statements = new WeakMap<object, Statement<Result>>();
  return (db, values) => {
    let statement = statements.get(db._.session);
    if (!statement) {
      const query = write(db, SLOTS);
      // Named by its text, so that behind a pooler no two versions of Packetry mean different things by one name.
      statement = query.prepare(digestOf(query.toSQL().sql).slice(-32));
      statements.set(db._.session, statement);
    }
    return statement.execute(values);
  };
}

type Row = Record<string, unknown>;

/** By the table, and the columns that have values. */
const inserts = new Map<string, (db: Queries, row: Row) => Promise<Row[]>>();

/** The same as `db.insert(table).values(row).returning()`, prepared. A null takes its column's default. */
export async function insertRow<Table extends PgTable>(
  db: Queries,
  table: Table,
  row: Table['$inferInsert'] & Row,
): Promise<Table['$inferSelect']> {
  const target: PgTable = table;
  const columns = Object.keys(row).filter((column) => row[column] !== null && row[column] !== undefined);
  const shape = `${getTableName(table)} ${columns}`;
  const insert =
    inserts.get(shape) ??
    prepared((db, slots: Slots<string>) => {
      const values = Object.fromEntries(columns.map((column) => [column, slots[column]]));
      return db.insert(target).values(values).returning();
    });
  inserts.set(shape, insert);
  return only(await insert(db, row));
}
