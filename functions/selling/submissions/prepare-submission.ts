import { and, desc, eq, inArray, isNotNull, like, ne } from 'drizzle-orm';
import { memorySource } from '../../../registry/base/bytes.ts';
import { digestOf } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { shorten, singleLine } from '../../../registry/base/phrases.ts';
import { editYaml } from '../../../registry/base/yaml/edit-yaml.ts';
import type { Desk } from '../../../registry/desk/desk.ts';
import { listingId, sellerIn } from '../../../registry/formats/packet-names.ts';
import type { Seller } from '../../../registry/formats/stored/settings.ts';
import { MANIFEST_FILE, packetFolder, sellerPath } from '../../../registry/packet/model/packet.ts';
import { readSellerFile } from '../../../registry/packet/read-config.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import type { DatabaseDeps } from '../../platform/database/database.ts';
import { IN_REVIEW, type Submission, submissions, UNSETTLED, uploadSessions } from '../schema/selling.ts';
import { notYourSeller } from '../sellers/seller-links.ts';
import { assetsOf, isSession, sessionIdOf } from '../uploads/upload-session.ts';
import type { Bundle } from './draft-submission.ts';
import { type ListingRequest, manifestFieldsOf } from './listing-fields.ts';
import { requestDraft } from './request-draft.ts';
import { cancelFirst, lastHandedIn, refresh, type SubmissionDeps } from './submission.ts';

export type Prepared = Pick<
  Submission,
  | 'packet'
  | 'sessionId'
  | 'version'
  | 'manifest'
  | 'sellerFile'
  | 'inventorySha256'
  | 'baseSha256'
  | 'validationStatus'
  | 'findings'
> & { /** What `lastHandedIn` gave before anything else was read. */ follows: number | null };

async function bundleOf({ db }: DatabaseDeps, orgId: string, sessionId: string): Promise<Bundle> {
  const [session] = await db.select().from(uploadSessions).where(isSession(orgId, sessionId));
  if (session?.status === 'FINALIZED') return { session, assets: await assetsOf(db, session) };
  throw new PacketryError(
    'BUNDLE_NOT_FOUND',
    'Your organization has no finalized upload with this revision id. It may have expired, or been released.',
    'Open an upload session, and finalize it.',
  );
}

/** The seller as it is, or the text that makes it if the name is free. */
async function sellerFor(
  deps: SubmissionDeps,
  desk: Desk,
  org: Organization,
  name: string,
): Promise<{ seller: Seller; text: string | null }> {
  const saved = await desk.read(sellerPath(name));
  const released = await (await deps.catalog()).seller(name);
  if (released || saved) {
    const seller = released ?? (saved && (await readSellerFile(memorySource(saved))).value);
    if (seller?.account_id !== org.id) throw notYourSeller(name, org.id);
    return { seller, text: null };
  }
  const isRival = and(
    ne(submissions.orgId, org.id),
    like(submissions.packet, `${name}/%`),
    isNotNull(submissions.sellerFile),
    inArray(submissions.status, IN_REVIEW),
  );
  if ((await deps.db.$count(submissions, isRival)) > 0)
    throw new PacketryError(
      'SELLER_FORBIDDEN',
      `Another organization's first listing as ${name} is in review.`,
      'Choose another name.',
    );
  const stated = { display_name: shorten(singleLine(org.name), 100), account_id: org.id };
  return {
    seller: { ...stated, github_ids: [] },
    text: editYaml(
      Buffer.alloc(0),
      Object.entries(stated).map(([key, value]) => [[key], value]),
    ).toString(),
  };
}

/** The listing's last submission, if it is not yet released. A change builds on it. */
async function pendingOf(deps: SubmissionDeps, orgId: string, name: string): Promise<Submission | undefined> {
  const [last] = await deps.db
    .select()
    .from(submissions)
    .where(
      and(
        eq(submissions.orgId, orgId),
        eq(submissions.packet, name),
        inArray(submissions.status, [...IN_REVIEW, 'MERGED']),
      ),
    )
    .orderBy(desc(submissions.sequence))
    .limit(1);
  const fresh = last && (await refresh(deps, last));
  return fresh && UNSETTLED.includes(fresh.status) ? fresh : undefined;
}

/** What a change builds on: the submission that is in review, or else the main branch. */
function baseOf(
  pending: Submission | undefined,
  merged: Buffer | undefined,
): { base: Buffer | undefined; sessionId: string | null } {
  const onMain = merged ? digestOf(merged) : null;
  if (!pending || pending.status === 'MERGED')
    return { base: merged, sessionId: pending && digestOf(pending.manifest) === onMain ? pending.sessionId : null };
  if (pending.baseSha256 === onMain) return { base: Buffer.from(pending.manifest), sessionId: pending.sessionId };
  throw cancelFirst(
    pending,
    'The listing has changed through Git since the submission that is in review, which would undo that.',
  );
}

/** Works out the files that a request comes to. `changed` names the listing of a PATCH. */
export async function prepare(
  deps: SubmissionDeps,
  desk: Desk,
  org: Organization,
  request: ListingRequest,
  changed: string | undefined,
): Promise<Prepared> {
  const revision = request.packet_bundle_revision_id;
  const given = revision === undefined ? undefined : await bundleOf(deps, org.id, sessionIdOf(revision));
  const own = given && `${given.session.seller}/${given.session.slug}`;
  const name = changed ?? own ?? '';
  if (own && own !== name)
    throw new PacketryError(
      'BUNDLE_NOT_FOUND',
      `That upload is for ${own}.`,
      `Open a session with the seller and slug of ${name}.`,
    );
  const follows = await lastHandedIn(deps.db, org.id, name);
  const { seller, text: sellerFile } = await sellerFor(deps, desk, org, sellerIn(name));
  const merged = await desk.read(`${packetFolder(name)}/${MANIFEST_FILE}`);
  const { base, sessionId } = baseOf(await pendingOf(deps, org.id, name), merged);
  if (changed && !base)
    throw new PacketryError(
      'NOT_FOUND',
      `There is no listing ${listingId(name)} to change.`,
      'Create it with POST /v1/listings.',
    );
  const bundle = given ?? (sessionId ? await bundleOf(deps, org.id, sessionId) : undefined);
  const { title, description } = (!changed && given?.session) || {};
  const fields = { ...(title && { title }), ...(description && { description }), ...manifestFieldsOf(request) };
  const { manifest, verdict, ...drafted } = await requestDraft(await deps.catalog(), deps.store, {
    name,
    seller,
    base,
    merged,
    fields,
    bundle,
  });
  return {
    ...drafted,
    follows,
    packet: name,
    sessionId: bundle?.session.id ?? null,
    manifest: manifest.toString(),
    sellerFile,
    baseSha256: merged ? digestOf(merged) : null,
    validationStatus: verdict.status,
    findings: verdict.findings,
  };
}
