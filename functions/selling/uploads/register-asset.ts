import { and, eq, ne, sql } from 'drizzle-orm';
import pMap from 'p-map';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { LIMITS } from '../../../registry/base/limits.ts';
import { formatBytes, formatNumber } from '../../../registry/base/phrases.ts';
import type { uploadTicketSchema } from '../../../registry/formats/api/selling-views.ts';
import { pathFault } from '../../../registry/formats/file-names.ts';
import { ASSET_ROLES, FILE_FORMATS } from '../../../registry/formats/vocabularies.ts';
import { csvSettingsSchema } from '../../../registry/formats/written/csv-settings.ts';
import { MANIFEST_FILE } from '../../../registry/packet/model/packet.ts';
import { REQUESTS_AT_ONCE } from '../../../registry/store/object-store.ts';
import { lockOrganization } from '../../identity/organizations/organization.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { requestDigestOf } from '../../platform/http/idempotency.ts';
import { invalidInput } from '../../platform/http/input.ts';
import { after } from '../../platform/time.ts';
import { type UploadAsset, type UploadSession, uploadAssets, uploadSessions } from '../schema/selling.ts';
import { discardAsset, forgetBytes } from './clear-uploads.ts';
import { LIST_SESSIONS } from './open-session.ts';
import { UPLOAD_LIMITS } from './upload-limits.ts';
import { found, isSession, type UploadDeps } from './upload-session.ts';
import { type Piece, UploadedBytes } from './uploaded-bytes.ts';

export const registrationSchema = z.strictObject({
  original_filename: z.string().max(1000).describe('Its path inside the packet. Registering a path again replaces it.'),
  declared_size_bytes: z
    .int()
    .min(0, 'Write 0 or more.')
    .max(LIMITS.max_asset_bytes, `A file may have ${formatBytes(LIMITS.max_asset_bytes)}.`),
  declared_content_sha256: z.string().regex(/^(sha256:)?[0-9a-fA-F]{64}$/, 'Write 64 hexadecimal digits.'),
  declared_role: z.enum(ASSET_ROLES),
  ordering: z.int().optional().describe('Not used: assets are ordered by name.'),
  file_format: z.enum(FILE_FORMATS).optional().describe('Derived, and checked if it is given.'),
  public: z
    .boolean()
    .optional()
    .describe(
      'Lets anyone download it. The default is true only for a SUPPORTING README.md or CHANGELOG.md, and a LICENSE that is a LEGAL_NOTICE.',
    ),
  executable: z.boolean().optional(),
  csv: csvSettingsSchema.optional(),
  in_parts: z
    .boolean()
    .optional()
    .describe('Also gives a link for each missing part, so that an upload can be resumed.'),
});
type Registration = z.infer<typeof registrationSchema>;
type Declared = Omit<UploadAsset, 'inspection'>;

function declared(sessionId: string, input: Registration): Declared {
  const path = input.original_filename.normalize('NFC');
  const fault =
    path.toLowerCase() === MANIFEST_FILE ? 'is that of the manifest, which the listing makes' : pathFault(path);
  if (fault) throw invalidInput([{ field: 'original_filename', message: `The name ${fault}.` }]);
  const { declared_role: asset_role, file_format, executable, csv } = input;
  const digest = `sha256:${input.declared_content_sha256.slice(-64).toLowerCase()}`;
  return {
    sessionId,
    path,
    digest,
    size: input.declared_size_bytes,
    entry: { asset_role, file_format, public: input.public, executable, csv },
  };
}

/** No file can be taken out of a session again, so a clash of names is refused now. */
async function requireOwnName(tx: Queries, { sessionId, path }: Declared): Promise<void> {
  const key = (name: string): string => `${name.toLowerCase()}/`;
  const others = await tx
    .select({ path: uploadAssets.path })
    .from(uploadAssets)
    .where(and(eq(uploadAssets.sessionId, sessionId), ne(uploadAssets.path, path)));
  const rival = others.find((other) => key(other.path).startsWith(key(path)) || key(path).startsWith(key(other.path)));
  if (rival)
    throw invalidInput([
      { field: 'original_filename', message: `It cannot lie in one folder with ${rival.path} on every system.` },
    ]);
}

async function requireRoom(tx: Queries, session: UploadSession, asset: Declared, quotaBytes: number): Promise<void> {
  const isOther = sql`not (${uploadAssets.sessionId} = ${session.id} and ${uploadAssets.path} = ${asset.path})`;
  const inSession = sql`filter (where ${uploadAssets.sessionId} = ${session.id})`;
  const used = only(
    await tx
      .select({
        bytes: sql`coalesce(sum(${uploadAssets.size}), 0)`.mapWith(Number),
        sessionBytes: sql`coalesce(sum(${uploadAssets.size}) ${inSession}, 0)`.mapWith(Number),
        sessionAssets: sql`count(*) ${inSession}`.mapWith(Number),
      })
      .from(uploadAssets)
      .innerJoin(uploadSessions, eq(uploadSessions.id, uploadAssets.sessionId))
      .where(and(eq(uploadSessions.orgId, session.orgId), ne(uploadSessions.status, 'DISCARDED'), isOther)),
  );
  if (used.sessionAssets >= LIMITS.max_assets || used.sessionBytes + asset.size > LIMITS.max_packet_bytes)
    throw new PacketryError(
      'UPLOAD_QUOTA_EXCEEDED',
      `A packet may have ${formatNumber(LIMITS.max_assets)} files, and ${formatBytes(LIMITS.max_packet_bytes)} in all.`,
      'Split it.',
    );
  if (used.bytes + asset.size > quotaBytes)
    throw new PacketryError(
      'UPLOAD_QUOTA_EXCEEDED',
      `Your organization may have ${formatBytes(quotaBytes)} of unreleased uploads, and has ${formatBytes(used.bytes)}.`,
      "Discard an upload session, wait until one is released, or ask the registry's operator for more.",
      { details: { quota_bytes: quotaBytes, used_bytes: used.bytes }, nextActions: [LIST_SESSIONS] },
    );
}

async function ticketFor(
  deps: UploadDeps,
  session: UploadSession,
  asset: Declared,
  inParts: boolean,
): Promise<z.infer<typeof uploadTicketSchema>> {
  const { store } = deps;
  const { siteUrl } = await deps.catalog();
  const bytes = new UploadedBytes(store, session, asset);
  const expiresAt = after(deps.clock(), UPLOAD_LIMITS.link_seconds);
  const link = ({ key, size }: Piece): ReturnType<typeof store.presignUpload> =>
    store.presignUpload(key, { size, expiresAt }, siteUrl);
  const missing = (await bytes.isStaged()) ? [] : await bytes.missingParts();
  const { url, headers } = await link(bytes.whole);
  const parts = await pMap(
    inParts ? missing : [],
    async (part) => ({ offset: part.offset, size_bytes: part.size, upload_url: (await link(part)).url }),
    { concurrency: REQUESTS_AT_ONCE },
  );
  const content_type = 'application/octet-stream';
  return {
    original_filename: asset.path,
    uploaded: missing.length === 0,
    upload_url: url,
    upload_headers: { 'Content-Type': content_type, ...headers },
    content_type,
    parts,
    expires_at: expiresAt.toISOString(),
  };
}

/** The same registration again changes nothing, and gives new links. */
export async function registerAsset(
  deps: UploadDeps,
  orgId: string,
  sessionId: string,
  input: Registration,
): Promise<{ ticket: z.infer<typeof uploadTicketSchema>; isNew: boolean }> {
  const asset = declared(sessionId, input);
  const { session, old, isSame } = await deps.db.transaction(async (tx) => {
    await lockOrganization(tx, orgId);
    const session = found(await tx.select().from(uploadSessions).where(isSession(orgId, sessionId)).for('update'));
    const [old] = await tx
      .select()
      .from(uploadAssets)
      .where(and(eq(uploadAssets.sessionId, sessionId), eq(uploadAssets.path, asset.path)));
    const isSame = old !== undefined && requestDigestOf({ ...old, inspection: undefined }) === requestDigestOf(asset);
    if (!isSame && session.status !== 'OPEN')
      throw new PacketryError(
        'UPLOAD_STATE_CONFLICT',
        `This session is ${session.status}, so its files can no longer change.`,
        'Open a new session. What was uploaded need not be sent again.',
      );
    if (!isSame) {
      await requireOwnName(tx, asset);
      await requireRoom(tx, session, asset, deps.uploadQuotaBytes);
      await tx
        .insert(uploadAssets)
        .values(asset)
        .onConflictDoUpdate({
          target: [uploadAssets.sessionId, uploadAssets.path],
          set: { ...asset, inspection: null },
        });
    }
    if (old && old.digest !== asset.digest) await discardAsset(tx, session, old, deps.clock());
    if (session.status === 'OPEN')
      await tx
        .update(uploadSessions)
        .set({ expiresAt: after(deps.clock(), UPLOAD_LIMITS.open_session_seconds) })
        .where(eq(uploadSessions.id, sessionId));
    return { session, old, isSame };
  });
  if (old && old.digest !== asset.digest) await forgetBytes(deps, session, [old]);
  return { ticket: await ticketFor(deps, session, asset, input.in_parts ?? false), isNew: !isSame };
}
