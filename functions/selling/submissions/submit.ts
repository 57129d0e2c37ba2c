import { and, eq, inArray, lte, ne } from 'drizzle-orm';
import { memorySource } from '../../../registry/base/bytes.ts';
import { digestOf } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { signClaim } from '../../../registry/desk/bot-claim.ts';
import { BRANCH_PREFIX, type Desk, proposalText } from '../../../registry/desk/desk.ts';
import { listingId, sellerIn } from '../../../registry/formats/packet-names.ts';
import { MANIFEST_FILE, packetFolder, sellerPath } from '../../../registry/packet/model/packet.ts';
import { lockOrganization } from '../../identity/organizations/organization.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import { type DatabaseDeps, only } from '../../platform/database/database.ts';
import { replayOf, requestDigestOf } from '../../platform/http/idempotency.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { newId } from '../../platform/ids.ts';
import { after, MINUTE } from '../../platform/time.ts';
import { IN_REVIEW, type Submission, submissions } from '../schema/selling.ts';
import type { ListingRequest } from './listing-fields.ts';
import { type Prepared, prepare } from './prepare-submission.ts';
import { cancelFirst, deskOf, lastHandedIn, type SubmissionDeps } from './submission.ts';

const MOST_IN_REVIEW = 20;
/** Longer than any request lasts. */
const SUBMITTING_SECONDS = 2 * MINUTE;

/** Records a submission before anything is sent, so that a repeat finishes it and no two of one listing cross. */
function record(
  { db, clock }: DatabaseDeps,
  { follows, ...row }: Prepared & Pick<Submission, 'orgId' | 'idempotencyKey' | 'requestDigest' | 'branch'>,
): Promise<Submission> {
  return db.transaction(async (tx) => {
    await lockOrganization(tx, row.orgId);
    const now = clock();
    const isOurs = eq(submissions.orgId, row.orgId);
    const known = replayOf(
      await tx
        .select()
        .from(submissions)
        .where(and(isOurs, eq(submissions.idempotencyKey, row.idempotencyKey))),
      row.requestDigest,
    );
    if (known) return known;
    const isRival = and(isOurs, eq(submissions.packet, row.packet), eq(submissions.status, 'SUBMITTING'));
    // This one does not include the change of one that failed. So a repeat of that must begin again, and build on this.
    await tx.delete(submissions).where(and(isRival, lte(submissions.checkAt, now)));
    if ((await tx.$count(submissions, isRival)) > 0 || (await lastHandedIn(tx, row.orgId, row.packet)) !== follows)
      throw new PacketryError(
        'SUBMISSION_CONFLICT',
        'Another change to this listing is being submitted just now.',
        'Send this again in a moment.',
      );
    if (
      (await tx.$count(
        submissions,
        and(isOurs, ne(submissions.packet, row.packet), inArray(submissions.status, IN_REVIEW)),
      )) >= MOST_IN_REVIEW
    )
      throw new PacketryError(
        'SUBMISSION_CONFLICT',
        `Your organization has ${MOST_IN_REVIEW} listings in review, which is the limit.`,
        'Wait for a review, or cancel one.',
      );
    return only(
      await tx
        .insert(submissions)
        .values({ ...row, id: newId('sub'), createdAt: now, checkAt: after(now, SUBMITTING_SECONDS) })
        .returning(),
    );
  });
}

async function handIn(deps: SubmissionDeps, desk: Desk, submission: Submission): Promise<Submission> {
  const { id, orgId, packet, version, manifest, sellerFile, branch, sessionId } = submission;
  const { db, store } = deps;
  const claim = await signClaim(store, { org_id: orgId, packet, manifest_yaml_sha256: digestOf(manifest) });
  const texts: [string, string][] = [[`${packetFolder(packet)}/${MANIFEST_FILE}`, manifest]];
  if (sellerFile !== null) texts.push([sellerPath(sellerIn(packet)), sellerFile]);
  const proposed = await desk
    .propose({
      branch,
      ...proposalText(
        packet,
        version,
        !(await (await deps.catalog()).listing(packet)),
        `Submitted over the API by \`${orgId}\`, which accepted what follows.\n${claim}`,
      ),
      files: new Map(
        texts.map(([path, text]) => [path, { source: memorySource(Buffer.from(text)), executable: false }]),
      ),
      replaces: sessionId === null ? undefined : packetFolder(packet),
    })
    .catch(async (error: unknown) => {
      // It no longer stands in the way of another.
      await db.update(submissions).set({ checkAt: deps.clock() }).where(eq(submissions.id, id));
      throw error;
    });
  if (!proposed) {
    await db.delete(submissions).where(eq(submissions.id, id));
    const [open] = await db
      .select()
      .from(submissions)
      .where(and(eq(submissions.branch, branch), inArray(submissions.status, IN_REVIEW)));
    if (open) throw cancelFirst(open, 'That only takes back the change that is in review.');
    throw new PacketryError(
      'SUBMISSION_CONFLICT',
      'The listing is just so already, so there is nothing to review.',
      'Change a field or a file.',
    );
  }
  return db.transaction(async (tx) => {
    await tx
      .update(submissions)
      .set({ status: 'SUPERSEDED' })
      .where(and(eq(submissions.branch, branch), ne(submissions.id, id), inArray(submissions.status, IN_REVIEW)));
    return only(
      await tx
        .update(submissions)
        .set({ status: 'PENDING_REVIEW', proposed })
        .where(eq(submissions.id, id))
        .returning(),
    );
  });
}

/** Puts a new listing, or a change to the one named, before an admin. */
export async function submit(
  deps: SubmissionDeps,
  org: Organization,
  request: ListingRequest,
  changed?: string,
): Promise<{ submission: Submission; isNew: boolean }> {
  const keyed = {
    orgId: org.id,
    idempotencyKey: request.idempotency_key,
    requestDigest: requestDigestOf({ ...request, changed }),
  };
  const isOurs = and(eq(submissions.orgId, org.id), eq(submissions.idempotencyKey, keyed.idempotencyKey));
  // A repeat stands in the way of other changes again.
  await deps.db
    .update(submissions)
    .set({ checkAt: after(deps.clock(), SUBMITTING_SECONDS) })
    .where(and(isOurs, eq(submissions.status, 'SUBMITTING'), eq(submissions.requestDigest, keyed.requestDigest)));
  const known = replayOf(await deps.db.select().from(submissions).where(isOurs), keyed.requestDigest);
  if (known && known.status !== 'SUBMITTING') return { submission: known, isNew: false };
  await spend(deps, 'review_looks_per_org', org.id);
  const desk = await deskOf(deps);
  const prepared = known ?? (await prepare(deps, desk, org, request, changed));
  await spend(deps, 'submissions_per_org', org.id);
  const branch = `${BRANCH_PREFIX}${org.id}/${listingId(prepared.packet)}`;
  const submission = 'id' in prepared ? prepared : await record(deps, { ...keyed, ...prepared, branch });
  return {
    submission: submission.status === 'SUBMITTING' ? await handIn(deps, desk, submission) : submission,
    isNew: !known,
  };
}
