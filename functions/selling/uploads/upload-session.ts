import { and, count, eq, type SQL } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { UploadSessionView } from '../../../registry/formats/api/selling-views.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import type { CatalogDeps } from '../../listings/require-listing.ts';
import { type DatabaseDeps, only, type Queries } from '../../platform/database/database.ts';
import type { Log } from '../../platform/log.ts';
import { type UploadAsset, type UploadSession, uploadAssets, uploadSessions } from '../schema/selling.ts';

/** What uploading needs. */
export interface UploadDeps extends DatabaseDeps, CatalogDeps {
  store: ObjectStore;
  log: Log;
  /** How much each organization may have uploaded and not yet released. */
  uploadQuotaBytes: number;
  /** Aborted when the server stops. Only a host that has one can go on with work after its request, and Lambda has none. */
  stopping?: AbortSignal;
}

/** A finalized session is a bundle's revision, under an id of that kind. */
const revisionId = (sessionId: string): string => sessionId.replace(/^ups_/, 'rev_');
export const sessionIdOf = (revision: string): string => revision.replace(/^rev_/, 'ups_');

export function isSession(orgId: string, id: string): SQL | undefined {
  return and(eq(uploadSessions.id, id), eq(uploadSessions.orgId, orgId));
}

export function found([session]: readonly UploadSession[], { evenIfDiscarded = false } = {}): UploadSession {
  if (session && (evenIfDiscarded || session.status !== 'DISCARDED')) return session;
  throw new PacketryError(
    'NOT_FOUND',
    'Your organization has no upload session with this id. It may have expired.',
    'Open a new one.',
    {
      nextActions: [{ method: 'POST', url: '/v1/packet-upload-sessions', description: 'Open one.' }],
    },
  );
}

export async function ownSession(
  db: Queries,
  orgId: string,
  id: string,
  options?: Parameters<typeof found>[1],
): Promise<UploadSession> {
  return found(await db.select().from(uploadSessions).where(isSession(orgId, id)), options);
}

export function assetsOf(db: Queries, { id }: UploadSession): Promise<UploadAsset[]> {
  return db.select().from(uploadAssets).where(eq(uploadAssets.sessionId, id)).orderBy(uploadAssets.path);
}

export async function sessionView(db: Queries, session: UploadSession): Promise<UploadSessionView> {
  const { id, status } = session;
  const { all, checked } = only(
    await db
      .select({ all: count(), checked: count(uploadAssets.inspection) })
      .from(uploadAssets)
      .where(eq(uploadAssets.sessionId, id)),
  );
  return {
    session_id: id,
    bundle_id: `${session.seller}--${session.slug}`,
    org_id: session.orgId,
    status,
    asset_count: all,
    checked_count: checked,
    bundle_revision_id: status === 'FINALIZED' ? revisionId(id) : null,
    manifest_sha256: session.manifestSha256,
    findings: session.findings,
    expires_at: session.expiresAt.toISOString(),
  };
}
