import { and, desc, eq, inArray } from 'drizzle-orm';
import * as z from 'zod';
import { type AnalyticsView, analyticsSchema } from '../../../registry/formats/api/selling-views.ts';
import { PERIOD_DAYS } from '../../../registry/formats/api/words.ts';
import { attachment } from '../../../registry/store/object-store.ts';
import { accountFile, accountRoute } from '../../identity/callers/account-route.ts';
import { earningsOf } from '../../money/payouts/sale.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { IN_REVIEW, submissions } from '../schema/selling.ts';
import { BY_SELLER } from '../sellers/seller-links.ts';
import { listedViews, type SubmissionDeps } from '../submissions/submission.ts';
import { salesCsv } from './sales-csv.ts';
import { countBuyers, type DayOfPacket, lastDays, salesFigures } from './sales-figures.ts';

const TOP_PACKETS = 10;

const input = z.strictObject({ period: analyticsSchema.shape.period.default('30d') });
const reading = { method: 'get', access: BY_SELLER, input, failures: ['RATE_LIMITED'] } as const;

async function figuresFor(
  deps: SubmissionDeps,
  orgId: string,
  period: AnalyticsView['period'],
): Promise<{ days: string[]; since: Date; rows: DayOfPacket[] }> {
  await spend(deps, 'analytics_per_org', orgId);
  const days = lastDays(deps.clock(), PERIOD_DAYS[period]);
  const since = new Date(days[0] ?? 0);
  return { days, since, rows: await salesFigures(deps, orgId, since) };
}

function sum(
  rows: readonly DayOfPacket[],
  figure: Exclude<keyof DayOfPacket, 'date' | 'listing_id' | 'dataset_name'>,
): number {
  return rows.reduce((total, row) => total + row[figure], 0);
}

function totals(rows: readonly DayOfPacket[]): Pick<AnalyticsView, 'revenue_cents' | 'sales' | 'free_acquisitions'> {
  return {
    revenue_cents: sum(rows, 'earned_cents') - sum(rows, 'returned_cents'),
    sales: sum(rows, 'sales'),
    free_acquisitions: sum(rows, 'free_acquisitions'),
  };
}

function groupBy(rows: readonly DayOfPacket[], key: 'date' | 'listing_id'): Map<string, DayOfPacket[]> {
  const groups = new Map(rows.map((row): [string, DayOfPacket[]] => [row[key], []]));
  for (const row of rows) groups.get(row[key])?.push(row);
  return groups;
}

const summary = accountRoute({
  ...reading,
  path: '/v1/seller/analytics',
  operationId: 'getSellerAnalytics',
  summary: 'How the packets that pay this organization have sold.',
  data: analyticsSchema,
  async handle({ caller: { org }, input: { period } }, deps: SubmissionDeps) {
    const { db } = deps;
    const { days, since, rows } = await figuresFor(deps, org.id, period);
    const byDay = groupBy(rows, 'date');
    const packets = [...groupBy(rows, 'listing_id')].map(([listing_id, own]) => ({
      listing_id,
      dataset_name: own[0]?.dataset_name ?? '',
      ...totals(own),
    }));
    const open = await db
      .select()
      .from(submissions)
      .where(and(eq(submissions.orgId, org.id), inArray(submissions.status, [...IN_REVIEW, 'MERGED'])))
      .orderBy(desc(submissions.sequence));
    return {
      period,
      ...totals(rows),
      returned_cents: sum(rows, 'returned_cents'),
      revenue_by_day: days.map((date) => ({ date, ...totals(byDay.get(date) ?? []) })),
      top_packets: packets
        .filter(({ revenue_cents, sales, free_acquisitions }) => revenue_cents !== 0 || sales + free_acquisitions > 0)
        .sort((a, b) => b.revenue_cents - a.revenue_cents || b.free_acquisitions - a.free_acquisitions)
        .slice(0, TOP_PACKETS),
      buyers: await countBuyers(db, org.id, since),
      payouts: {
        paid_out_cents: sum(rows, 'paid_out_cents'),
        owed_cents: (await earningsOf(db, org.id)).owedCents,
        by_day: [...byDay]
          .map(([date, own]) => ({ date, cents: sum(own, 'paid_out_cents') }))
          .filter(({ cents }) => cents !== 0),
      },
      open_submissions: (await listedViews(deps, open)).filter(({ status }) => status !== 'RELEASED'),
    };
  },
});

const table = accountFile({
  ...reading,
  path: '/v1/seller/analytics.csv',
  operationId: 'exportSellerAnalytics',
  summary: 'The same for a spreadsheet: a row for each packet and day on which anything happened.',
  mediaType: 'text/csv',
  async handle({ caller: { org }, input: { period } }, deps: SubmissionDeps) {
    const { days, rows } = await figuresFor(deps, org.id, period);
    return { text: salesCsv(rows), disposition: attachment(`sales-${days[0]}-to-${days.at(-1)}.csv`) };
  },
});

/** The routes that give a seller its figures. */
export const ANALYTICS_ROUTES = [summary, table];
