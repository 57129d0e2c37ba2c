import { and, count, eq, gte, or, sql } from 'drizzle-orm';
import { compareBytes } from '../../../registry/base/digest.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { purchases } from '../../buying/schema/purchases.ts';
import type { CatalogDeps } from '../../listings/require-listing.ts';
import { bookEntries } from '../../money/schema/books.ts';
import { type DatabaseDeps, only, type Queries } from '../../platform/database/database.ts';
import { after, DAY } from '../../platform/time.ts';

/** What one packet did on one day. Money is the seller's share, from the books. */
export interface DayOfPacket {
  date: string;
  listing_id: string;
  dataset_name: string;
  sales: number;
  free_acquisitions: number;
  earned_cents: number;
  returned_cents: number;
  paid_out_cents: number;
}

/** The last days in UTC, oldest first. */
export function lastDays(now: Date, days: number): string[] {
  return Array.from({ length: days }, (_, index) =>
    after(now, (index + 1 - days) * DAY)
      .toISOString()
      .slice(0, 10),
  );
}

/** By day, and within a day by packet. The database adds them up, so the cost here does not grow with the sales. */
export async function salesFigures(
  deps: DatabaseDeps & CatalogDeps,
  orgId: string,
  since: Date,
): Promise<DayOfPacket[]> {
  const { db } = deps;
  const { packet, completedAt, priceCents, sellerOrgId } = purchases;
  const { kind, cents, createdAt, debit, credit } = bookEntries;
  const dayOf = (time: typeof completedAt | typeof createdAt) =>
    sql<string>`to_char(${time} at time zone 'UTC', 'YYYY-MM-DD')`;
  const centsOf = (...kinds: (typeof kind.enumValues)[number][]) =>
    sql`coalesce(sum(${cents}) filter (where ${kind} in ${kinds}), 0)`;
  const bought = await db
    .select({
      date: dayOf(completedAt),
      packet,
      sales: sql`count(*) filter (where ${priceCents} > 0)`.mapWith(Number),
      free_acquisitions: sql`count(*) filter (where ${priceCents} = 0)`.mapWith(Number),
    })
    .from(purchases)
    .where(and(eq(sellerOrgId, orgId), gte(completedAt, since)))
    .groupBy(dayOf(completedAt), packet);
  const booked = await db
    .select({
      date: dayOf(createdAt),
      packet,
      earned_cents: centsOf('sale').mapWith(Number),
      returned_cents: sql`${centsOf('return')} - ${centsOf('reinstatement')}`.mapWith(Number),
      paid_out_cents: sql`${centsOf('payout')} - ${centsOf('payout_reversal')}`.mapWith(Number),
    })
    .from(bookEntries)
    .innerJoin(purchases, eq(purchases.id, bookEntries.causeId))
    .where(
      and(
        eq(sellerOrgId, orgId),
        gte(createdAt, since),
        or(eq(debit, 'owed_to_sellers'), eq(credit, 'owed_to_sellers')),
      ),
    )
    .groupBy(dayOf(createdAt), packet);

  const catalog = await deps.catalog();
  const rows = new Map<string, DayOfPacket>();
  for (const { packet: name, ...figures } of [...bought, ...booked]) {
    const key = `${figures.date} ${name}`;
    const blank = {
      listing_id: listingId(name),
      dataset_name: (await catalog.listingIfReadable(name))?.offer.title ?? name,
      sales: 0,
      free_acquisitions: 0,
      earned_cents: 0,
      returned_cents: 0,
      paid_out_cents: 0,
    };
    rows.set(key, { ...(rows.get(key) ?? blank), ...figures });
  }
  return [...rows].sort(([a], [b]) => compareBytes(a, b)).map(([, row]) => row);
}

/** Of those who have bought since a time, how many have bought once in all, and how many more often. */
export async function countBuyers(db: Queries, orgId: string, since: Date): Promise<{ new: number; repeat: number }> {
  const { completedAt } = purchases;
  const buyers = db
    .select({ purchases: count(completedAt).as('purchases') })
    .from(purchases)
    .where(eq(purchases.sellerOrgId, orgId))
    .groupBy(purchases.orgId)
    .having(sql`max(${completedAt}) >= ${since.toISOString()}`)
    .as('buyers');
  return only(
    await db
      .select({
        new: sql`count(*) filter (where ${buyers.purchases} = 1)`.mapWith(Number),
        repeat: sql`count(*) filter (where ${buyers.purchases} > 1)`.mapWith(Number),
      })
      .from(buyers),
  );
}
