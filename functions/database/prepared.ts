// For the statements of a purchase. Drizzle takes longer to write one than PostgreSQL does to run it, and PostgreSQL
// longer to plan it, so each is written and planned once for a connection.
import { type Column, getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { PgInsertBase, PgQueryResultHKT, PgTable } from 'drizzle-orm/pg-core';
import { digestOf } from '../../registry/digest.ts';
import type { Queries } from './database.ts';

type Values = Record<string, unknown>;

interface Statement<Result> {
  execute(values: Values): Promise<Result>;
}

interface Preparable<Result> {
  toSQL(): { sql: string };
  prepare(name: string): Statement<Result>;
}

/** The place of a value that comes later. With a column, it is written as that column's values are. */
export function slot(name: string, column?: Column): SQL {
  const mapToDriverValue = (value: unknown): unknown =>
    value === null || !column ? value : column.mapToDriverValue(value);
  return sql`${sql.param(sql.placeholder(name), { mapToDriverValue })}`;
}

/** `write` is called once for each connection, so all that may differ between calls must come through a slot. */
export function prepared<Result>(
  write: (db: Queries) => Preparable<Result>,
): (db: Queries, values: Values) => Promise<Result> {
  const statements = new WeakMap<object, Statement<Result>>();
  return (db, values) => {
    let statement = statements.get(db._.session);
    if (!statement) {
      const query = write(db);
      // Named by its text, so that behind a pooler no two versions of Packetry mean different things by one name.
      statement = query.prepare(digestOf(query.toSQL().sql).slice(-32));
      statements.set(db._.session, statement);
    }
    return statement.execute(values);
  };
}

/** Inserts a few rows. There is a statement for each set of columns that they fill; `finish` adds to it. */
export function preparedInsert<Table extends PgTable, Result>(
  table: Table,
  finish: (insert: PgInsertBase<Table, PgQueryResultHKT>) => Preparable<Result>,
): (db: Queries, ...rows: Table['$inferInsert'][]) => Promise<Result> {
  const columns: Record<string, Column> = getTableColumns(table);
  const byShape = new Map<string, ReturnType<typeof prepared<Result>>>();
  return (db, ...rows) => {
    const filled = rows.map((row) => Object.entries(row).filter(([, value]) => value !== undefined));
    const values: Values = {};
    for (const [index, row] of filled.entries()) for (const [key, value] of row) values[key + index] = value;
    const shape = Object.keys(values).join();
    let insert = byShape.get(shape);
    if (!insert) {
      const slots = filled.map((row, index) =>
        Object.fromEntries(row.map(([key]) => [key, slot(key + index, columns[key])])),
      );
      // They have the keys of the rows, which the compiler has checked.
      insert = prepared((own) => finish(own.insert(table).values(slots as Table['$inferInsert'][])));
      byShape.set(shape, insert);
    }
    return insert(db, values);
  };
}
