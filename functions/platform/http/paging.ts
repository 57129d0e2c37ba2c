import { desc, type SQL } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import { PAGING } from '../../../registry/search/query.ts';
import type { Queries } from '../database/database.ts';
import { invalidInput } from './input.ts';

const upTo = (most: number): z.ZodOptional<z.ZodCoercedNumber> =>
  z.coerce.number().int().min(1, 'Write 1 or more.').max(most, `Write at most ${most}.`).optional();

/** The query fields of every list. */
export const pagingFields = {
  page: upTo(1_000_000).describe('Counted from 1.'),
  limit: upTo(PAGING.max_limit).describe('How many to a page.'),
  per_page: upTo(PAGING.max_limit).describe('Another name for limit.'),
};

export interface Page {
  page: number;
  limit: number;
}

/** The page that a query wants. */
export function readPage(
  given: Partial<Record<keyof typeof pagingFields, number>>,
  defaultLimit: number = PAGING.default_limit,
): Page {
  const { page = 1, limit = given.per_page ?? defaultLimit, per_page = limit } = given;
  if (limit !== per_page)
    throw invalidInput([{ field: 'per_page', message: 'It is another name for limit. Give one of them.' }]);
  return { page, limit };
}

/** How many rows come before a page. */
export function offsetOf({ page, limit }: Page): number {
  return (page - 1) * limit;
}

/** One page of a table's rows that meet a condition. */
export async function newestFirst<Table extends PgTable & { sequence: PgColumn }>(
  db: Queries,
  table: Table,
  condition: SQL | undefined,
  page: Page,
): Promise<{ rows: Table['$inferSelect'][]; pagination: Page & { total: number } }> {
  const source: PgTable = table;
  const rows = await db
    .select()
    .from(source)
    .where(condition)
    .orderBy(desc(table.sequence))
    .limit(page.limit)
    .offset(offsetOf(page));
  return { rows, pagination: { ...page, total: await db.$count(table, condition) } };
}
