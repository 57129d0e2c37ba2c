import { type Column, getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';

/** A table's rows as one value, so that a statement can read several tables, and all at the same moment. */
export function rowsOf<Table extends PgTable>(
  table: Table,
  where: SQL | undefined,
  order?: Column,
): SQL<Table['$inferSelect'][]> {
  const columns = Object.entries<Column>(getTableColumns(table));
  const row = sql`json_build_array(${sql.join(
    columns.map(([, column]) => column),
    sql`, `,
  )})`;
  const rows = order ? sql`json_agg(${row} order by ${order})` : sql`json_agg(${row})`;
  const decode = (values: unknown[]): Table['$inferSelect'] => {
    const decoded: Record<string, unknown> = {};
    for (const [index, [key, column]] of columns.entries())
      decoded[key] = values[index] === null ? null : column.mapFromDriverValue(values[index]);
    return decoded;
  };
  return sql`(select coalesce(${rows}, '[]') from ${table} where ${where})`.mapWith((all: unknown[][]) =>
    all.map(decode),
  );
}
