import { and, eq, inArray, isNotNull, max } from 'drizzle-orm';
import pMap from 'p-map';
import { PacketryError, undefinedIfPacketFault } from '../../../registry/base/errors.ts';
import type { Desk } from '../../../registry/desk/desk.ts';
import type { SubmissionView } from '../../../registry/formats/api/selling-views.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import type { Settings } from '../../../registry/formats/stored/settings.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import type { CatalogDeps } from '../../listings/require-listing.ts';
import type { DatabaseDeps, Queries } from '../../platform/database/database.ts';
import { type Log, logFault } from '../../platform/log.ts';
import { after, MINUTE } from '../../platform/time.ts';
import { type Submission, submissions, UNSETTLED } from '../schema/selling.ts';

const LOOK_AGAIN_SECONDS = 30 * MINUTE;

/** Where listings that come over the API are handed in. */
export interface Desks {
  /** Without a desk they are refused. */
  openDesk?(settings: Settings): Promise<Desk | undefined>;
  /** Whether `openDesk` has what it needs. Unlike that, it makes no request. */
  hasDesk?(settings: Settings): boolean;
}

/** What submitting needs. */
export interface SubmissionDeps extends DatabaseDeps, CatalogDeps, Desks {
  store: ObjectStore;
  log: Log;
}

/** A submission as the API shows it. */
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

/** The desk that takes submissions, or the reason why there is none. */
export async function deskOf(deps: SubmissionDeps): Promise<Desk> {
  const desk = await deps.openDesk?.((await deps.catalog()).settings);
  if (desk) return desk;
  throw new PacketryError(
    'SUBMISSIONS_OFF',
    'This registry takes no listings over its API.',
    'Open a pull request, as `packetry publish` does. Its operator can turn this on, for `serve` or Lambda, with review.bot_id and GITHUB_TOKEN.',
  );
}

async function isReleased(
  deps: SubmissionDeps,
  { packet, version, inventorySha256, createdAt }: Submission,
): Promise<boolean> {
  const catalog = await deps.catalog();
  const release = (await catalog.listingIfReadable(packet))?.releases.find(({ last }) => last.version === version);
  if (!release || new Date(release.last.time) < createdAt) return false;
  const record = await catalog.record(release).catch(undefinedIfPacketFault);
  return record?.public_manifest.manifest_sha256 === inventorySha256;
}

/** A submission as its review and the ledger now have it. */
export async function refresh(deps: SubmissionDeps, submission: Submission): Promise<Submission> {
  const { id, status, proposed } = submission;
  if (!proposed || !UNSETTLED.includes(status)) return submission;
  const { state, comments } =
    status === 'MERGED'
      ? { state: status, comments: submission.comments }
      : await (await deskOf(deps)).standing(proposed);
  const changes = {
    status: state === 'MERGED' && (await isReleased(deps, submission)) ? ('RELEASED' as const) : state,
    comments,
    checkAt: after(deps.clock(), LOOK_AGAIN_SECONDS),
  };
  const [fresh] = await deps.db
    .update(submissions)
    .set(changes)
    .where(and(eq(submissions.id, id), inArray(submissions.status, UNSETTLED)))
    .returning();
  return fresh ?? submission;
}

/** For a list. Only a submission that the ledger seems to have released is asked about, so that GitHub is seldom needed. */
export function listedViews(deps: SubmissionDeps, rows: readonly Submission[]): Promise<SubmissionView[]> {
  const view = async (row: Submission): Promise<SubmissionView> =>
    submissionView((await isReleased(deps, row)) ? await refreshIfPossible(deps, row) : row);
  return pMap(rows, view, { concurrency: 4 });
}

/** What was last known is still true enough to poll on. */
export async function refreshIfPossible(deps: SubmissionDeps, stored: Submission): Promise<Submission> {
  return (
    (await refresh(deps, stored).catch((error: unknown) =>
      logFault(deps.log, 'review_unread', error, { id: stored.id }),
    )) ?? stored
  );
}

/** The refusal of a change while this submission is in its way. */
export function cancelFirst({ id }: Submission, message: string): PacketryError {
  const url = `/v1/seller/submissions/${id}/cancel`;
  return new PacketryError(
    'SUBMISSION_CONFLICT',
    message,
    `POST ${url}, and then send any change that you still want.`,
    { nextActions: [{ method: 'POST', url, description: 'Cancel it.' }] },
  );
}

/** It changes whenever a change to the listing reaches review. */
export async function lastHandedIn(db: Queries, orgId: string, packet: string): Promise<number | null> {
  const [last] = await db
    .select({ sequence: max(submissions.sequence) })
    .from(submissions)
    .where(and(eq(submissions.orgId, orgId), eq(submissions.packet, packet), isNotNull(submissions.proposed)));
  return last?.sequence ?? null;
}
