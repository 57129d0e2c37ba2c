import { and, eq, inArray, lte, or } from 'drizzle-orm';
import type { Market } from '../../platform/services.ts';
import { after, DAY } from '../../platform/time.ts';
import { submissions, uploadSessions } from '../../selling/schema/selling.ts';
import { IN_REVIEW, refresh } from '../../selling/submissions/submission.ts';
import { checkSession } from '../../selling/uploads/finalize.ts';
import { counted, type Tally } from './tally.ts';

/** Learns which reviews have ended, so that their uploads can be cleared and their places are free. */
export async function followSubmissions(market: Market, tally: Tally): Promise<void> {
  const { db, clock } = market;
  const { status, checkAt, createdAt } = submissions;
  await db.delete(submissions).where(and(eq(status, 'SUBMITTING'), lte(createdAt, after(clock(), -DAY))));
  if (!market.openDesk) return;
  for (const submission of await db
    .select()
    .from(submissions)
    .where(or(eq(status, 'MERGED'), and(inArray(status, IN_REVIEW), lte(checkAt, clock())))))
    await refresh(market, submission).catch(counted(market, tally, 'review_unread', submission.id));
}

/** Those that no server is checking. It can take minutes, so it holds up no other job. */
export async function checkUploads(market: Market, tally: Tally): Promise<void> {
  const { id, status, leaseUntil } = uploadSessions;
  for (const session of await market.db
    .select({ id })
    .from(uploadSessions)
    .where(and(eq(status, 'FINALIZING'), lte(leaseUntil, market.clock())))
    .orderBy(leaseUntil))
    await checkSession(market, session.id).catch(counted(market, tally, 'finalizing_failed', session.id));
}
