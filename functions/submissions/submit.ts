import { and, desc, eq, inArray, lte, ne } from 'drizzle-orm';
import { memorySource } from '../../registry/bytes.ts';
import { findListing, listingId } from '../../registry/catalog/catalog.ts';
import { digestOf } from '../../registry/digest.ts';
import { PacketryError } from '../../registry/errors.ts';
import { MANIFEST_FILE, packetFolder, sellerIn, sellerPath } from '../../registry/packet/packet.ts';
import { readSellerFile } from '../../registry/packet/read-config.ts';
import { shorten, singleLine } from '../../registry/phrases.ts';
import type { Seller } from '../../registry/schemas/seller.ts';
import { signClaim } from '../../registry/selling/bot-claim.ts';
import { BRANCH_PREFIX, type Desk, proposalText } from '../../registry/selling/desk.ts';
import { editYaml } from '../../registry/yaml/edit-yaml.ts';
import { lockOrganization } from '../accounts/account.ts';
import { only } from '../database/database.ts';
import type { Organization } from '../database/schema.ts';
import { type Submission, submissions, uploadSessions } from '../database/selling-schema.ts';
import { replayOf, requestDigestOf } from '../http/idempotency.ts';
import { newId } from '../ids.ts';
import { notYourSeller } from '../sellers/seller-links.ts';
import type { Market } from '../services.ts';
import { after, MINUTE } from '../time.ts';
import { assetsOf, isSession, sessionIdOf } from '../uploads/upload-session.ts';
import { type Bundle, draftSubmission } from './draft-submission.ts';
import { type ListingRequest, manifestFieldsOf } from './listing-fields.ts';
import { deskOf, IN_REVIEW, refresh, UNSETTLED } from './submission.ts';

const MOST_IN_REVIEW = 20;
/** Longer than any request lasts. */
const SUBMITTING_SECONDS = 2 * MINUTE;

async function bundleOf({ db }: Market, orgId: string, sessionId: string): Promise<Bundle> {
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
  market: Market,
  desk: Desk,
  org: Organization,
  name: string,
): Promise<{ seller: Seller; text: string | null }> {
  const saved = await desk.read(sellerPath(name));
  const released = (await market.catalog()).sellers.get(name);
  if (released || saved) {
    const seller = released ?? (saved && (await readSellerFile(memorySource(saved))).value);
    if (seller?.account_id !== org.id) throw notYourSeller(name, org.id);
    return { seller, text: null };
  }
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
async function pendingOf(market: Market, orgId: string, name: string): Promise<Submission | undefined> {
  const [last] = await market.db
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
  const fresh = last && (await refresh(market, last));
  return fresh && UNSETTLED.includes(fresh.status) ? fresh : undefined;
}

async function prepare(
  market: Market,
  desk: Desk,
  org: Organization,
  request: ListingRequest,
  changed: string | undefined,
): Promise<
  Pick<Submission, 'packet' | 'sessionId' | 'version' | 'manifest' | 'sellerFile' | 'validationStatus' | 'findings'>
> {
  const revision = request.packet_bundle_revision_id;
  const given = revision === undefined ? undefined : await bundleOf(market, org.id, sessionIdOf(revision));
  const own = given && `${given.session.seller}/${given.session.slug}`;
  const name = changed ?? own ?? '';
  if (own && own !== name)
    throw new PacketryError(
      'BUNDLE_NOT_FOUND',
      `That upload is for ${own}.`,
      `Open a session with the seller and slug of ${name}.`,
    );
  const { seller, text: sellerFile } = await sellerFor(market, desk, org, sellerIn(name));
  const pending = await pendingOf(market, org.id, name);
  const base =
    changed && (pending ? Buffer.from(pending.manifest) : await desk.read(`${packetFolder(name)}/${MANIFEST_FILE}`));
  if (changed && !base)
    throw new PacketryError(
      'NOT_FOUND',
      `There is no listing ${listingId(name)} to change.`,
      'Create it with POST /v1/listings.',
    );
  const bundle = given ?? (pending?.sessionId ? await bundleOf(market, org.id, pending.sessionId) : undefined);
  const { manifest, version, verdict } = await draftSubmission({
    name,
    seller,
    base: base || undefined,
    fields: manifestFieldsOf(request),
    bundle,
    catalog: await market.catalog(),
    store: market.store,
  });
  return {
    packet: name,
    sessionId: bundle?.session.id ?? null,
    version,
    manifest: manifest.toString(),
    sellerFile,
    validationStatus: verdict.status,
    findings: verdict.findings,
  };
}

/** Records a submission before anything is sent, so that a repeat finishes it and no two of one listing cross. */
function record(
  { db, clock }: Market,
  row: Omit<typeof submissions.$inferInsert, 'id' | 'createdAt' | 'checkAt'>,
): Promise<Submission> {
  return db.transaction(async (tx) => {
    await lockOrganization(tx, row.orgId);
    const [now, isOurs] = [clock(), eq(submissions.orgId, row.orgId)];
    const known = replayOf(
      await tx
        .select()
        .from(submissions)
        .where(and(isOurs, eq(submissions.idempotencyKey, row.idempotencyKey))),
      row.requestDigest,
    );
    if (known) return known;
    const isRival = and(isOurs, eq(submissions.packet, row.packet), eq(submissions.status, 'SUBMITTING'));
    await tx
      .update(submissions)
      .set({ status: 'SUPERSEDED' })
      .where(and(isRival, lte(submissions.checkAt, now)));
    if ((await tx.$count(submissions, isRival)) > 0)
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

async function handIn(market: Market, desk: Desk, submission: Submission): Promise<Submission> {
  const { id, orgId, packet, version, manifest, sellerFile, branch, sessionId } = submission;
  const { db, store } = market;
  const claim = await signClaim(store, { org_id: orgId, packet, manifest_yaml_sha256: digestOf(manifest) });
  const texts: [string, string][] = [[`${packetFolder(packet)}/${MANIFEST_FILE}`, manifest]];
  if (sellerFile !== null) texts.push([sellerPath(sellerIn(packet)), sellerFile]);
  const proposed = await desk
    .propose({
      branch,
      ...proposalText(
        packet,
        version,
        !findListing(await market.catalog(), packet),
        `Submitted over the API by \`${orgId}\`, which accepted what follows.\n${claim}`,
      ),
      files: new Map(
        texts.map(([path, text]) => [path, { source: memorySource(Buffer.from(text)), executable: false }]),
      ),
      replaces: sessionId === null ? undefined : packetFolder(packet),
    })
    .catch(async (error: unknown) => {
      // It no longer stands in the way of another.
      await db.update(submissions).set({ checkAt: market.clock() }).where(eq(submissions.id, id));
      throw error;
    });
  if (!proposed) {
    await db.delete(submissions).where(eq(submissions.id, id));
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
  market: Market,
  org: Organization,
  request: ListingRequest,
  changed?: string,
): Promise<{ submission: Submission; isNew: boolean }> {
  const keyed = {
    orgId: org.id,
    idempotencyKey: request.idempotency_key,
    requestDigest: requestDigestOf({ ...request, changed }),
  };
  const known = replayOf(
    await market.db
      .select()
      .from(submissions)
      .where(and(eq(submissions.orgId, org.id), eq(submissions.idempotencyKey, keyed.idempotencyKey))),
    keyed.requestDigest,
  );
  if (known && known.status !== 'SUBMITTING') return { submission: known, isNew: false };
  const desk = await deskOf(market);
  const prepared = known ?? (await prepare(market, desk, org, request, changed));
  const submission =
    known ??
    (await record(market, {
      ...keyed,
      ...prepared,
      branch: `${BRANCH_PREFIX}${org.id}/${listingId(prepared.packet)}`,
    }));
  return {
    submission: submission.status === 'SUBMITTING' ? await handIn(market, desk, submission) : submission,
    isNew: !known,
  };
}
