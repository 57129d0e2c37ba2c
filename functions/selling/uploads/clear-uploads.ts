import { and, eq, inArray, lte, ne, or } from 'drizzle-orm';
import pMap from 'p-map';
import { PacketryError, undefinedIfPacketFault } from '../../../registry/base/errors.ts';
import type { DatabaseDeps, Queries } from '../../platform/database/database.ts';
import { newId } from '../../platform/ids.ts';
import type { Job } from '../../platform/jobs/job.ts';
import { after } from '../../platform/time.ts';
import {
  submissions,
  UNSETTLED,
  type UploadAsset,
  type UploadSession,
  uploadAssets,
  uploadSessions,
} from '../schema/selling.ts';
import { UPLOAD_LIMITS } from './upload-limits.ts';
import { assetsOf, type UploadDeps } from './upload-session.ts';
import { UploadedBytes } from './uploaded-bytes.ts';

/** Removes the bytes that no living session of this seller has. */
export async function forgetBytes(
  { db, store }: UploadDeps,
  session: UploadSession,
  assets: readonly UploadAsset[],
): Promise<void> {
  const inUse = await db
    .selectDistinct({ digest: uploadAssets.digest })
    .from(uploadAssets)
    .innerJoin(uploadSessions, eq(uploadSessions.id, uploadAssets.sessionId))
    .where(
      and(
        eq(uploadSessions.orgId, session.orgId),
        eq(uploadSessions.seller, session.seller),
        ne(uploadSessions.status, 'DISCARDED'),
      ),
    );
  const kept = new Set(inUse.map(({ digest }) => digest));
  const remove = async (asset: UploadAsset): Promise<void> => {
    const bytes = new UploadedBytes(store, session, asset);
    await Promise.all([bytes.removePieces(), store.remove(bytes.stagedKey)]);
  };
  await pMap(
    assets.filter(({ digest }) => !kept.has(digest)),
    remove,
    { concurrency: 8 },
  );
}

async function isAwaited({ db }: DatabaseDeps, { id }: UploadSession): Promise<boolean> {
  return (await db.$count(submissions, and(eq(submissions.sessionId, id), inArray(submissions.status, UNSETTLED)))) > 0;
}

/** Its row stays until its last links have expired, so that what is still sent to them is cleared too. */
function discarded(now: Date): Pick<UploadSession, 'status' | 'idempotencyKey' | 'expiresAt'> {
  return { status: 'DISCARDED', idempotencyKey: null, expiresAt: after(now, UPLOAD_LIMITS.link_seconds) };
}

/** A file that another has replaced still has its links, so it moves to a discarded session of its own. */
export async function discardAsset(tx: Queries, session: UploadSession, asset: UploadAsset, now: Date): Promise<void> {
  const sessionId = newId('ups');
  await tx.insert(uploadSessions).values({ ...session, id: sessionId, ...discarded(now) });
  await tx.insert(uploadAssets).values({ ...asset, sessionId });
}

/** Gives a session up and removes its bytes, unless a submission waits on them. */
export async function discard(deps: UploadDeps, session: UploadSession): Promise<void> {
  if (await isAwaited(deps, session))
    throw new PacketryError(
      'UPLOAD_STATE_CONFLICT',
      'A submission waits on these files.',
      'Cancel the submission first.',
    );
  await deps.db.update(uploadSessions).set(discarded(deps.clock())).where(eq(uploadSessions.id, session.id));
  await forgetBytes(deps, session, await assetsOf(deps.db, session));
}

/** Whether a version that came after it has every file of it, so that staging need hold them no longer. */
async function isReleased(deps: UploadDeps, session: UploadSession): Promise<boolean> {
  const catalog = await deps.catalog();
  const releases = (await catalog.listingIfReadable(`${session.seller}/${session.slug}`))?.releases ?? [];
  const later = releases.filter(({ first }) => new Date(first.time) > session.createdAt);
  const assets = later.length > 0 ? await assetsOf(deps.db, session) : [];
  for (const release of later) {
    const record = await catalog.record(release).catch(undefinedIfPacketFault);
    const released = new Set(record?.public_manifest.assets.map(({ content_sha256 }) => content_sha256));
    if (record && assets.every(({ digest }) => released.has(digest))) return true;
  }
  return false;
}

/** Whether it was cleared now. One that was discarded before only loses its row. */
async function clearIfDone(deps: UploadDeps, session: UploadSession): Promise<boolean> {
  if (session.status === 'DISCARDED') {
    await forgetBytes(deps, session, await assetsOf(deps.db, session));
    await deps.db.delete(uploadSessions).where(eq(uploadSessions.id, session.id));
    return false;
  }
  const isDone = session.expiresAt <= deps.clock() || (await isReleased(deps, session));
  if (!isDone || (await isAwaited(deps, session))) return false;
  await discard(deps, session);
  return true;
}

/** Clears the sessions that were abandoned, or whose files are released. */
export const clearUploads: Job<UploadDeps> = {
  name: 'clear_uploads',
  stage: 'follow-up',
  counts: ['uploads_cleared'],
  async run(deps, run) {
    const items = await deps.db
      .select()
      .from(uploadSessions)
      .where(or(lte(uploadSessions.expiresAt, deps.clock()), eq(uploadSessions.status, 'FINALIZED')));
    await run.forEach({ items, idOf: ({ id }) => id, fault: 'clearing_failed' }, async (session) => {
      if (await clearIfDone(deps, session)) run.count('uploads_cleared');
    });
  },
};
