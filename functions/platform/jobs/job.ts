import { and, gt, type SQL } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import pMap from 'p-map';
import type { Queries } from '../database/database.ts';
import { type Log, logFault } from '../log.ts';

/**
 * The stages of a run, in order. What is `due` changes payments and purchases, and a `follow-up` acts on the result.
 * Only one process at a time runs those two. The others may take minutes, so they claim each item instead.
 */
export type Stage = 'due' | 'follow-up' | 'sending' | 'slow';

/** Work that `packetry jobs` does each minute. A run may be killed at any point, so it must be safe to repeat. */
export interface Job<Deps> {
  name: string;
  stage: Stage;
  /** The figures that it adds to the report. */
  counts?: readonly string[];
  run: (deps: Deps, run: JobRun) => Promise<void>;
}

/** What a run has done. Each failure is logged, and tried again by a later run. */
export interface JobsReport {
  failures: number;
  [figure: string]: number;
}

interface Items<Item> {
  items: Iterable<Item> | AsyncIterable<Item>;
  idOf(item: Item): string;
  /** The event under which a failure is logged. */
  fault: string;
  atOnce?: number;
}

/** One run of the jobs: its report, and the signal that tells it to stop. */
export class JobRun {
  readonly report: JobsReport;
  readonly signal: AbortSignal;
  readonly #log: Log;

  constructor(log: Log, signal: AbortSignal, figures: readonly string[]) {
    this.#log = log;
    this.signal = signal;
    this.report = { ...Object.fromEntries(figures.map((figure) => [figure, 0])), failures: 0 };
  }

  count(figure: string): void {
    this.report[figure] = (this.report[figure] ?? 0) + 1;
  }

  /** Works through items. One's failure stops no other, and after the signal only those in hand are finished. */
  async forEach<Item>(
    { items, idOf, fault, atOnce = 1 }: Items<Item>,
    work: (item: Item) => Promise<unknown>,
  ): Promise<void> {
    const attempt = async (item: Item): Promise<void> => {
      try {
        await work(item);
      } catch (error) {
        this.report.failures++;
        logFault(this.#log, fault, error, { id: idOf(item) });
      }
    };
    await pMap(this.#untilStopped(items), attempt, { concurrency: atOnce });
  }

  async *#untilStopped<Item>(items: Items<Item>['items']): AsyncIterable<Item> {
    for await (const item of items) {
      if (this.signal.aborted) return;
      yield item;
    }
  }
}

const ROWS_AT_ONCE = 200;

/** A table's rows that meet a condition, oldest first. They are read a few at a time, however many there are. */
export async function* rowsWhere<Table extends PgTable & { sequence: PgColumn }>(
  db: Queries,
  table: Table,
  condition: SQL | undefined,
): AsyncIterable<Table['$inferSelect']> {
  const source: PgTable = table;
  let last: unknown = 0;
  while (last !== undefined) {
    const rows: Record<string, unknown>[] = await db
      .select()
      .from(source)
      .where(and(condition, gt(table.sequence, last)))
      .orderBy(table.sequence)
      .limit(ROWS_AT_ONCE);
    yield* rows;
    last = rows[ROWS_AT_ONCE - 1]?.sequence;
  }
}
