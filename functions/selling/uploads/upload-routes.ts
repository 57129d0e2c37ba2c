import { and, desc, eq, ne } from 'drizzle-orm';
import pMap from 'p-map';
import * as z from 'zod';
import { paginationSchema } from '../../../registry/base/envelope.ts';
import { uploadSessionSchema, uploadTicketSchema } from '../../../registry/formats/api/selling-views.ts';
import { accountRoute } from '../../identity/callers/account-route.ts';
import type { DatabaseDeps } from '../../platform/database/database.ts';
import { refusedForFindings } from '../../platform/http/failures.ts';
import { idempotencyKeySchema } from '../../platform/http/idempotency.ts';
import { NO_INPUT } from '../../platform/http/input.ts';
import { offsetOf, pagingFields, readPage } from '../../platform/http/paging.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { uploadSessions } from '../schema/selling.ts';
import { BY_SELLER } from '../sellers/seller-links.ts';
import { discard } from './clear-uploads.ts';
import { finalize } from './finalize.ts';
import { openingSchema, openSession } from './open-session.ts';
import { registerAsset, registrationSchema } from './register-asset.ts';
import { ownSession, sessionView, type UploadDeps } from './upload-session.ts';

const SESSIONS = '/v1/packet-upload-sessions';

const open = accountRoute({
  method: 'post',
  path: SESSIONS,
  operationId: 'openUploadSession',
  summary: "Begin to upload a packet's files.",
  access: BY_SELLER,
  input: openingSchema,
  data: uploadSessionSchema,
  successes: { 200: 'The session that this key opened.', 201: 'A new session.' },
  failures: ['SELLER_FORBIDDEN', 'IDEMPOTENCY_CONFLICT', 'UPLOAD_QUOTA_EXCEEDED', 'RATE_LIMITED'],
  async handle({ caller: { org }, input, setStatus }, deps: UploadDeps) {
    await spend(deps, 'upload_sessions_per_org', org.id);
    const { session, isNew } = await openSession(deps, org.id, input);
    if (isNew) setStatus(201);
    return sessionView(deps.db, session);
  },
});

const list = accountRoute({
  method: 'get',
  path: SESSIONS,
  operationId: 'listUploadSessions',
  summary: "The sessions that count against the organization's quota, newest first.",
  access: BY_SELLER,
  input: z.strictObject(pagingFields),
  data: z.object({ sessions: z.array(uploadSessionSchema), pagination: paginationSchema }),
  async handle({ caller: { org }, input }, { db }: DatabaseDeps) {
    const page = readPage(input);
    const isLive = and(eq(uploadSessions.orgId, org.id), ne(uploadSessions.status, 'DISCARDED'));
    const rows = await db
      .select()
      .from(uploadSessions)
      .where(isLive)
      .orderBy(desc(uploadSessions.createdAt))
      .limit(page.limit)
      .offset(offsetOf(page));
    return {
      sessions: await pMap(rows, (row) => sessionView(db, row), { concurrency: 4 }),
      pagination: { ...page, total: await db.$count(uploadSessions, isLive) },
    };
  },
});

const show = accountRoute({
  method: 'get',
  path: `${SESSIONS}/{id}`,
  operationId: 'getUploadSession',
  summary: 'One session. Poll it after a finalize that answered 202.',
  access: BY_SELLER,
  input: NO_INPUT,
  data: uploadSessionSchema,
  handle: async ({ caller: { org }, id }, { db }: DatabaseDeps) => sessionView(db, await ownSession(db, org.id, id)),
});

const register = accountRoute({
  method: 'post',
  path: `${SESSIONS}/{id}/assets`,
  operationId: 'registerAsset',
  summary: 'Declare a file, and get a link to PUT it to.',
  access: BY_SELLER,
  input: registrationSchema,
  data: uploadTicketSchema,
  successes: { 200: 'It was registered already. These are new links.', 201: 'Where to send it.' },
  failures: ['UPLOAD_STATE_CONFLICT', 'UPLOAD_QUOTA_EXCEEDED', 'RATE_LIMITED'],
  async handle({ caller: { org }, id, input, setStatus }, deps: UploadDeps) {
    await spend(deps, 'upload_calls_per_org', org.id);
    const { ticket, isNew } = await registerAsset(deps, org.id, id, input);
    if (isNew) setStatus(201);
    return ticket;
  },
});

const finish = accountRoute({
  method: 'post',
  path: `${SESSIONS}/{id}/finalize`,
  operationId: 'finalizeUploadSession',
  summary:
    "Have each file's hash and format checked. A 400 lists the faults in details.findings, and leaves the session open.",
  access: BY_SELLER,
  input: z.strictObject({ idempotency_key: idempotencyKeySchema.optional() }),
  data: uploadSessionSchema,
  successes: { 200: 'It is FINALIZED.', 202: 'It is large, and is being checked. Poll the session.' },
  failures: ['UPLOAD_STATE_CONFLICT', 'RATE_LIMITED'],
  async handle({ caller: { org }, id, setStatus }, deps: UploadDeps) {
    await spend(deps, 'upload_calls_per_org', org.id);
    const session = await finalize(deps, org.id, id);
    if (session.status === 'OPEN') throw refusedForFindings('The files did not pass.', session.findings);
    if (session.status === 'FINALIZING') setStatus(202);
    return sessionView(deps.db, session);
  },
});

const remove = accountRoute({
  method: 'delete',
  path: `${SESSIONS}/{id}`,
  operationId: 'discardUploadSession',
  summary: 'Give a session up, and remove its files from staging.',
  access: BY_SELLER,
  input: NO_INPUT,
  data: z.object({ discarded: z.literal(true) }),
  failures: ['UPLOAD_STATE_CONFLICT'],
  async handle({ caller: { org }, id }, deps: UploadDeps) {
    await discard(deps, await ownSession(deps.db, org.id, id, { evenIfDiscarded: true }));
    return { discarded: true as const };
  },
});

/** The routes of upload sessions. */
export const UPLOAD_ROUTES = [open, list, show, register, finish, remove];
