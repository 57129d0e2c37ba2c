// A round trip costs more than the work of most statements, so what one change writes is sent as one.
import { type Column, getTableColumns, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { PgInsertBase, PgQueryResultHKT, PgTable } from 'drizzle-orm/pg-core';
import { together } from '../../../registry/base/together.ts';
import { only, type Queries } from './database.ts';
import { prepared, slot, type Values } from './prepared.ts';

/** A part of a statement, which sees nothing that the others write. It can read what an earlier one returns, by its name. */
export interface Part {
  name: string;
  /** Tells apart the parts of one name that differ in more than their values. */
  shape?: string;
  /** Whether it returns rows, which must have one column. */
  returns?: true;
  write(db: Queries, own: (key: string, column?: Column, row?: number) => SQL): SQLWrapper;
}

export interface Batch {
  /** For what must follow the statement. */
  db: Queries;
  /** Call it before anything is awaited. It gives what the part returns, once the statement has run. */
  add(part: Part, ...rows: Values[]): Promise<unknown[]>;
}

const statements = new Map<string, (db: Queries, values: Values) => Promise<Record<string, unknown[]>[]>>();

function statementOf(parts: readonly Part[]): NonNullable<ReturnType<typeof statements.get>> {
  const key = parts.map(({ name, shape }) => `${name} ${shape}`).join();
  const statement =
    statements.get(key) ??
    prepared((db) => {
      const written = parts.map(({ name, write }) =>
        db
          .$with(name, {})
          .as(
            write(db, (key, column, row = 0) => slot(name, column, (rows) => (rows as Values[])[row]?.[key])).getSQL(),
          ),
      );
      const results = parts.map(({ name, returns }): [string, SQL<unknown[]>] => [
        name,
        returns ? sql`to_json(array(table ${sql.identifier(name)}))` : sql`'[]'::json`,
      ]);
      return db
        .with(...written)
        .select(Object.fromEntries(results))
        .from(sql`(select) as one`);
    });
  statements.set(key, statement);
  return statement;
}

/** Runs all that `begin` adds as one statement, and waits for what it began. */
export function inOneStatement<const Work extends readonly unknown[]>(
  db: Queries,
  begin: (batch: Batch) => Work,
): ReturnType<typeof together<Work>> {
  const [parts, all]: [Part[], Values] = [[], {}];
  let isSent = false;
  const results = Promise.resolve().then(async () => {
    isSent = true;
    return parts.length > 0 ? only(await statementOf(parts)(db, all)) : {};
  });
  async function add(part: Part, ...rows: Values[]): Promise<unknown[]> {
    if (isSent) throw new Error(`The part ${part.name} came after its statement was sent.`);
    parts.push(part);
    all[part.name] = rows;
    return (await results)[part.name] ?? [];
  }
  return together(begin({ db, add }));
}

/** Inserts a few rows, in which a key without a value is null. `finish` adds to the insert. */
export function batchedInsert<Table extends PgTable>(
  name: string,
  table: Table,
  finish = (insert: PgInsertBase<Table, PgQueryResultHKT>): SQLWrapper => insert,
): (batch: Batch, ...rows: Table['$inferInsert'][]) => Promise<unknown> {
  const columns: Record<string, Column> = getTableColumns(table);
  return (batch, ...rows) => {
    const keys = rows.map(Object.keys);
    const write: Part['write'] = (db, own) => {
      const slots = keys.map((filled, row) =>
        Object.fromEntries(filled.map((key) => [key, own(key, columns[key], row)])),
      );
      // They have the keys of the rows, which the compiler has checked.
      return finish(db.insert(table).values(slots as Table['$inferInsert'][]));
    };
    return batch.add({ name, shape: keys.join(';'), write }, ...rows);
  };
}
