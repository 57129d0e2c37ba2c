import { and, eq, inArray } from 'drizzle-orm';
import { findListing, listingId } from '../../registry/catalog/catalog.ts';
import { PacketryError } from '../../registry/errors.ts';
import type { SubmissionView } from '../../registry/market/selling-views.ts';
import type { Desk } from '../../registry/selling/desk.ts';
import { type Submission, submissions } from '../database/selling-schema.ts';
import type { Market } from '../services.ts';
import { after, MINUTE } from '../time.ts';

/** Before an admin. */
export const IN_REVIEW: Submission['status'][] = ['PENDING_REVIEW', 'CHANGES_REQUESTED'];
/** It may yet be released. */
export const UNSETTLED: Submission['status'][] = ['SUBMITTING', ...IN_REVIEW, 'MERGED'];

const LOOK_AGAIN_SECONDS = 30 * MINUTE;

export function submissionView(submission: Submission): SubmissionView {
  const { id, packet, version, status, branch, proposed, validationStatus, findings, comments, createdAt } = submission;
  return {
    id: listingId(packet),
    submission_id: id,
    name: packet,
    version,
    status,
    pull_request_url: proposed?.pull?.url ?? null,
    branch,
    validation_status: validationStatus,
    findings,
    review_comments: comments,
    created_at: createdAt.toISOString(),
  };
}

export async function deskOf(market: Market): Promise<Desk> {
  const desk = await market.openDesk?.((await market.catalog()).settings);
  if (desk) return desk;
  throw new PacketryError(
    'SUBMISSIONS_OFF',
    'This registry takes no listings over its API.',
    'Open a pull request, as `packetry publish` does. Its operator can turn this on, for `serve` or Lambda, with review.bot_id and GITHUB_TOKEN.',
  );
}

async function isReleased(market: Market, { packet, version, createdAt }: Submission): Promise<boolean> {
  return (
    findListing(await market.catalog(), packet)?.releases.some(
      ({ last }) => last.version === version && new Date(last.time) >= createdAt,
    ) ?? false
  );
}

/** A submission as its review and the ledger now have it. */
export async function refresh(market: Market, submission: Submission): Promise<Submission> {
  const { id, status, proposed } = submission;
  if (!proposed || !UNSETTLED.includes(status)) return submission;
  const { state, comments } =
    status === 'MERGED'
      ? { state: status, comments: submission.comments }
      : await (await deskOf(market)).standing(proposed);
  const changes = {
    status: state === 'MERGED' && (await isReleased(market, submission)) ? ('RELEASED' as const) : state,
    comments,
    checkAt: after(market.clock(), LOOK_AGAIN_SECONDS),
  };
  const [fresh] = await market.db
    .update(submissions)
    .set(changes)
    .where(and(eq(submissions.id, id), inArray(submissions.status, UNSETTLED)))
    .returning();
  return fresh ?? submission;
}
