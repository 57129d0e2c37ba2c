import { once } from 'node:events';
import { and, eq, lte, sql } from 'drizzle-orm';
import { compareBytes } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { Finding } from '../../../registry/formats/finding.ts';
import { definitionOf, mustMeet } from '../../../registry/formats/packet-types/packet-types.ts';
import { typeOfFiles } from '../../../registry/packet/extensions/skill-file.ts';
import { inventoryOfAssets } from '../../../registry/packet/model/inventory.ts';
import { only } from '../../platform/database/database.ts';
import { logFault } from '../../platform/log.ts';
import { after, MINUTE } from '../../platform/time.ts';
import { type UploadAsset, type UploadSession, uploadAssets, uploadSessions } from '../schema/selling.ts';
import { checkAsset } from './check-asset.ts';
import { UPLOAD_LIMITS } from './upload-limits.ts';
import { assetsOf, found, isSession, type UploadDeps } from './upload-session.ts';

/** Whoever checks a session renews this as it goes. When it runs out, the process has died, and `jobs` goes on. */
const LEASE_SECONDS = MINUTE;
/** A file that ends every process that reads it must not do so for ever. Each file that is got through resets it. */
const MOST_TRIES = 3;
const MOST_FINDINGS = 100;

/** Those that would block a release whatever the manifest says. Outside a data set, a broken file may be an example. */
function blockingFindings({ path: file, entry, inspection }: UploadAsset, type: string): Finding[] {
  if (!inspection) return [];
  const mustBeWhole = definitionOf(type).ships === 'listed';
  const own = inspection.findings.filter(
    ({ severity, requirement }) => severity === 'error' && (mustBeWhole || requirement !== 'FILE_CONTENT_VALID'),
  );
  if (!entry.file_format || entry.file_format === inspection.file_format) return own;
  const message = `file_format is ${entry.file_format}, but the file is ${inspection.file_format}.`;
  return [
    ...own,
    {
      requirement: 'FORMAT_DECLARED_EXTENSION_CONSISTENT',
      severity: 'error',
      file,
      line: null,
      message,
      fix: 'Register it again with that format, or with none.',
    },
  ];
}

async function conclusion(
  deps: UploadDeps,
  session: UploadSession,
  signal?: AbortSignal,
): Promise<Partial<UploadSession>> {
  const { db, store } = deps;
  const assets = await assetsOf(db, session);
  const findings: Finding[] = [];
  for (const asset of assets.filter(({ inspection }) => !inspection)) {
    const checked = await checkAsset(store, session, asset, signal);
    if ('finding' in checked) findings.push(checked.finding);
    else asset.inspection = checked.inspection;
    // Each further file could take as much again, while other sellers wait.
    if ('isPastCap' in checked) break;
    await db
      .update(uploadAssets)
      .set({ inspection: asset.inspection })
      .where(and(eq(uploadAssets.sessionId, session.id), eq(uploadAssets.path, asset.path)));
    if (asset.inspection) await db.update(uploadSessions).set({ tries: 1 }).where(eq(uploadSessions.id, session.id));
  }
  const type = session.type ?? typeOfFiles(assets.map(({ path }) => path));
  findings.push(...assets.flatMap((asset) => blockingFindings(asset, type)));
  if (findings.length > 0) return { status: 'OPEN', findings: findings.slice(0, MOST_FINDINGS) };
  const inventory = inventoryOfAssets(
    assets
      .sort((a, b) => compareBytes(a.path, b.path))
      .map(({ path, entry, inspection }) => ({
        path,
        role: entry.asset_role,
        executable: entry.executable ?? false,
        ...(inspection && { inspection }),
      })),
  );
  return {
    status: 'FINALIZED',
    type,
    manifestSha256: inventory?.manifest_sha256 ?? null,
    expiresAt: after(deps.clock(), UPLOAD_LIMITS.finalized_session_seconds),
  };
}

const GAVE_UP: Finding = {
  requirement: 'FILE_CONTENT_VALID',
  severity: 'error',
  file: '',
  line: null,
  message: 'The registry was cut off each time that it read one of these files.',
  fix: "Finalize again. If that does not help, split the largest file, or tell the registry's operator.",
};

/** Checks a session's files, unless another process is doing so. The signal leaves the rest to `jobs`. */
export async function checkSession(deps: UploadDeps, id: string, signal?: AbortSignal): Promise<void> {
  const { db, clock } = deps;
  const isUnderWay = and(eq(uploadSessions.id, id), eq(uploadSessions.status, 'FINALIZING'));
  const lease = (): { leaseUntil: Date } => ({ leaseUntil: after(clock(), LEASE_SECONDS) });
  const [session] = await db
    .update(uploadSessions)
    .set({ ...lease(), tries: sql`${uploadSessions.tries} + 1` })
    .where(and(isUnderWay, lte(uploadSessions.leaseUntil, clock())))
    .returning();
  if (!session) return;
  const renew = (): Promise<unknown> =>
    db
      .update(uploadSessions)
      .set(lease())
      .where(isUnderWay)
      .catch(() => {});
  const renewing = setInterval(renew, (LEASE_SECONDS * 1000) / 4).unref();
  try {
    await db
      .update(uploadSessions)
      .set(
        session.tries > MOST_TRIES ? { status: 'OPEN', findings: [GAVE_UP] } : await conclusion(deps, session, signal),
      )
      .where(isUnderWay);
  } catch (error) {
    // Being told to stop is no fault of a file, so it does not count as a try.
    const tries = signal?.aborted ? { tries: session.tries - 1 } : {};
    await db
      .update(uploadSessions)
      .set({ leaseUntil: clock(), ...tries })
      .where(isUnderWay);
    if (!signal?.aborted) throw error;
  } finally {
    clearInterval(renewing);
  }
}

/** Waits for the check, but not for long. After that it goes on in the background, or on Lambda is left to `jobs`. */
async function checkPromptly(deps: UploadDeps, id: string): Promise<void> {
  const late = AbortSignal.timeout(UPLOAD_LIMITS.prompt_seconds * 1000);
  if (!deps.stopping) return checkSession(deps, id, late);
  const checking = checkSession(deps, id, deps.stopping);
  await Promise.race([checking, once(late, 'abort')]);
  checking.catch((error: unknown) => logFault(deps.log, 'finalizing_failed', error, { id }));
}

/** Closes a session to changes. A small one is checked at once. A large one is left to the background, or on Lambda to `jobs`. */
export async function finalize(deps: UploadDeps, orgId: string, id: string): Promise<UploadSession> {
  const { db, clock } = deps;
  const { status, assets } = await db.transaction(async (tx) => {
    const session = found(await tx.select().from(uploadSessions).where(isSession(orgId, id)).for('update'));
    const assets = await assetsOf(tx, session);
    if (assets.length === 0 && mustMeet(session.type, 'BUNDLE_PRIMARY_ASSET_PRESENT'))
      throw new PacketryError(
        'UPLOAD_STATE_CONFLICT',
        'This session has no asset.',
        'Register and upload at least one.',
      );
    const begun = {
      status: 'FINALIZING',
      findings: [],
      tries: 0,
      leaseUntil: clock(),
      expiresAt: after(clock(), UPLOAD_LIMITS.open_session_seconds),
    } satisfies Partial<UploadSession>;
    if (session.status === 'OPEN') await tx.update(uploadSessions).set(begun).where(eq(uploadSessions.id, id));
    return { status: session.status, assets };
  });
  const unread = assets.filter(({ inspection }) => !inspection);
  const isSmall =
    unread.length <= UPLOAD_LIMITS.prompt_assets &&
    unread.reduce((total, { size }) => total + size, 0) <= UPLOAD_LIMITS.prompt_bytes;
  if (status !== 'FINALIZED' && isSmall) await checkPromptly(deps, id);
  const session = only(await db.select().from(uploadSessions).where(eq(uploadSessions.id, id)));
  if (!isSmall && deps.stopping)
    void checkSession(deps, id, deps.stopping).catch((error: unknown) =>
      logFault(deps.log, 'finalizing_failed', error, { id }),
    );
  return session;
}
