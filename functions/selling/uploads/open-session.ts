import { and, eq, inArray, ne } from 'drizzle-orm';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { slugOf, slugSchema } from '../../../registry/formats/fields.ts';
import { pathFault } from '../../../registry/formats/file-names.ts';
import { PACKET_TYPES } from '../../../registry/formats/packet-types/packet-types.ts';
import { lockOrganization } from '../../identity/organizations/organization.ts';
import { sellerLinks } from '../../money/schema/payouts.ts';
import { only } from '../../platform/database/database.ts';
import { idempotencyKeySchema, replayOf, requestDigestOf } from '../../platform/http/idempotency.ts';
import { invalidInput, typedText } from '../../platform/http/input.ts';
import { newId } from '../../platform/ids.ts';
import { after } from '../../platform/time.ts';
import { type UploadSession, uploadSessions } from '../schema/selling.ts';
import { notYourSeller } from '../sellers/seller-links.ts';
import { UPLOAD_LIMITS } from './upload-limits.ts';
import type { UploadDeps } from './upload-session.ts';

const folderNameSchema = slugSchema.refine(
  (name) => pathFault(name) === undefined,
  'That name is reserved on Windows.',
);

export const openingSchema = z.strictObject({
  idempotency_key: idempotencyKeySchema,
  seller: folderNameSchema.describe('One whose account_id is your organization, or a name that is free.'),
  name: typedText(200).describe("The packet's title."),
  description: typedText(4000).optional(),
  slug: folderNameSchema
    .optional()
    .describe('The default is made from the name. Give that of a listing for a new version of it.'),
  type: z
    .enum(PACKET_TYPES)
    .optional()
    .describe('The default is skill or plugin if the files are those of one, and otherwise dataset.'),
});

/** Opening a session for a seller is also the organization's consent to be that seller's account. */
export async function openSession(
  deps: UploadDeps,
  orgId: string,
  input: z.infer<typeof openingSchema>,
): Promise<{ session: UploadSession; isNew: boolean }> {
  const { idempotency_key: idempotencyKey, seller, name: title, description, type } = input;
  const slug = folderNameSchema.safeParse(input.slug ?? slugOf(title.replace(`${seller}/`, ''))).data;
  if (!slug) throw invalidInput([{ field: 'slug', message: 'None can be made from the name, so give one.' }]);
  const catalog = await deps.catalog();
  const account = (await catalog.seller(seller))?.account_id;
  const listed = await catalog.listing(`${seller}/${slug}`);
  if (account !== undefined && account !== orgId) throw notYourSeller(seller, orgId);

  const now = deps.clock();
  const requestDigest = requestDigestOf(input);
  return deps.db.transaction(async (tx) => {
    await lockOrganization(tx, orgId);
    const isOurs = eq(uploadSessions.orgId, orgId);
    const known = replayOf(
      await tx
        .select()
        .from(uploadSessions)
        .where(and(isOurs, eq(uploadSessions.idempotencyKey, idempotencyKey))),
      requestDigest,
    );
    if (known) return { session: known, isNew: false };
    const isNamesake = and(
      isOurs,
      eq(uploadSessions.seller, seller),
      eq(uploadSessions.slug, slug),
      ne(uploadSessions.title, title),
      ne(uploadSessions.status, 'DISCARDED'),
    );
    if (!input.slug && (listed ? listed.offer.title !== title : (await tx.$count(uploadSessions, isNamesake)) > 0))
      throw invalidInput([
        {
          field: 'slug',
          message: `The name gives ${slug}, which a packet of another title has. Give that slug for a new version of it, or another.`,
        },
      ]);
    if (
      (await tx.$count(uploadSessions, and(isOurs, inArray(uploadSessions.status, ['OPEN', 'FINALIZING'])))) >=
      UPLOAD_LIMITS.open_sessions
    )
      throw new PacketryError(
        'UPLOAD_QUOTA_EXCEEDED',
        `Your organization has ${UPLOAD_LIMITS.open_sessions} unfinished upload sessions, which is the limit.`,
        'Finalize or discard one, or wait a day.',
        { nextActions: [LIST_SESSIONS] },
      );
    await tx.insert(sellerLinks).values({ orgId, seller, confirmedAt: now }).onConflictDoNothing();
    const row = {
      id: newId('ups'),
      orgId,
      idempotencyKey,
      requestDigest,
      seller,
      slug,
      title,
      description,
      type,
      createdAt: now,
      expiresAt: after(now, UPLOAD_LIMITS.open_session_seconds),
    };
    return { session: only(await tx.insert(uploadSessions).values(row).returning()), isNew: true };
  });
}

export const LIST_SESSIONS = {
  method: 'GET',
  url: '/v1/packet-upload-sessions',
  description: 'List them, and DELETE those that are not needed.',
};
