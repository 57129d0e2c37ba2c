// For the statements of a purchase. Drizzle takes longer to write one than PostgreSQL does to run it, and PostgreSQL
// longer to plan it, so each is written and planned once for a connection.
import { type Column, type SQL, sql } from 'drizzle-orm';
import { digestOf } from '../../../registry/base/digest.ts';
import type { Queries } from './database.ts';

export type Values = Record<string, unknown>;

interface Statement<Result> {
  execute(values: Values): Promise<Result>;
}

interface Preparable<Result> {
  toSQL(): { sql: string };
  prepare(name: string): Statement<Result>;
}

/** The place of a value that comes later, or of what `pick` takes from it. With a column, it is written as that column's values are. */
export function slot(name: string, column?: Column, pick = (given: unknown): unknown => given): SQL {
  const mapToDriverValue = (given: unknown): unknown => {
    const value = pick(given) ?? null;
    return value === null || !column ? value : column.mapToDriverValue(value);
  };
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
