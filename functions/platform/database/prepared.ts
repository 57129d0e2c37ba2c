// Drizzle takes longer to write a statement than PostgreSQL does to run it, and PostgreSQL longer to plan it. So the
// statements that every order makes are written and planned once for each connection. Any other is not worth it.
import { getTableName, type Placeholder, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { digestOf } from '../../../registry/base/digest.ts';
import type { Queries } from './database.ts';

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

/** By the table, and the columns of each row that have values. */
const inserts = new Map<string, (db: Queries, values: Row) => Promise<unknown>>();

const slotName = (row: number, column: string): string => `${row}.${column}`;

/** The same as `db.insert(table).values(rows)` for a few rows, prepared. A null takes its column's default. */
export async function insertRows<Table extends PgTable>(
  db: Queries,
  table: Table,
  ...rows: (Table['$inferInsert'] & Row)[]
): Promise<void> {
  const filled = rows.map((row) =>
    Object.keys(row).filter((column) => row[column] !== null && row[column] !== undefined),
  );
  const values: Row = {};
  for (const [index, row] of rows.entries()) {
    for (const [column, value] of Object.entries(row)) values[slotName(index, column)] = value;
  }
  await insertFor(table, filled)(db, values);
}

function insertFor(table: PgTable, filled: readonly string[][]): (db: Queries, values: Row) => Promise<unknown> {
  const shape = `${getTableName(table)} ${filled.join(';')}`;
  const insert =
    inserts.get(shape) ??
    prepared((db, slots: Slots<string>) => {
      const rowOf = (columns: string[], index: number): Row =>
        Object.fromEntries(columns.map((column) => [column, slots[slotName(index, column)]]));
      return db.insert(table).values(filled.map(rowOf));
    });
  inserts.set(shape, insert);
  return insert;
}
