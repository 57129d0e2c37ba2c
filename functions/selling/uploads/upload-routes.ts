import { and, desc, eq, ne } from 'drizzle-orm';
import pMap from 'p-map';
import * as z from 'zod';
import { paginationSchema } from '../../../registry/base/envelope.ts';
import { uploadSessionSchema, uploadTicketSchema } from '../../../registry/formats/api/selling-views.ts';
import { accountRoute } from '../../platform/http/api-route.ts';
import { refusedForFindings } from '../../platform/http/failures.ts';
import { idempotencyKeySchema } from '../../platform/http/idempotency.ts';
import { NO_INPUT } from '../../platform/http/input.ts';
import { offsetOf, pagingFields, readPage } from '../../platform/http/paging.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { uploadSessions } from '../schema/selling.ts';
import { SELLING } from '../sellers/seller-links.ts';
import { discard } from './clear-uploads.ts';
import { finalize } from './finalize.ts';
import { openingSchema, openSession } from './open-session.ts';
import { registerAsset, registrationSchema } from './register-asset.ts';
import { ownSession, sessionView } from './upload-session.ts';

const SESSIONS = '/v1/packet-upload-sessions';

const open = accountRoute({
  method: 'post',
  path: SESSIONS,
  operationId: 'openUploadSession',
  summary: "Begin to upload a packet's files.",
  access: SELLING,
  input: openingSchema,
  data: uploadSessionSchema,
  successes: { 200: 'The session that this key opened.', 201: 'A new session.' },
  failures: ['SELLER_FORBIDDEN', 'IDEMPOTENCY_CONFLICT', 'UPLOAD_QUOTA_EXCEEDED', 'RATE_LIMITED'],
  async handle({ market, caller: { org }, input, setStatus }) {
    await spend(market, 'upload_sessions_per_org', org.id);
    const { session, isNew } = await openSession(market, org.id, input);
    if (isNew) setStatus(201);
    return sessionView(market.db, session);
  },
});

const list = accountRoute({
  method: 'get',
  path: SESSIONS,
  operationId: 'listUploadSessions',
  summary: "The sessions that count against the organization's quota, newest first.",
  access: SELLING,
  input: z.strictObject(pagingFields),
  data: z.object({ sessions: z.array(uploadSessionSchema), pagination: paginationSchema }),
  async handle({ market: { db }, caller: { org }, input }) {
    const [page, isLive] = [
      readPage(input),
      and(eq(uploadSessions.orgId, org.id), ne(uploadSessions.status, 'DISCARDED')),
    ];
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
  access: SELLING,
  input: NO_INPUT,
  data: uploadSessionSchema,
  handle: async ({ market: { db }, caller: { org }, id }) => sessionView(db, await ownSession(db, org.id, id)),
});

const register = accountRoute({
  method: 'post',
  path: `${SESSIONS}/{id}/assets`,
  operationId: 'registerAsset',
  summary: 'Declare a file, and get a link to PUT it to.',
  access: SELLING,
  input: registrationSchema,
  data: uploadTicketSchema,
  successes: { 200: 'It was registered already. These are new links.', 201: 'Where to send it.' },
  failures: ['UPLOAD_STATE_CONFLICT', 'UPLOAD_QUOTA_EXCEEDED', 'RATE_LIMITED'],
  async handle({ market, caller: { org }, id, input, setStatus }) {
    await spend(market, 'upload_calls_per_org', org.id);
    const { ticket, isNew } = await registerAsset(market, org.id, id, input);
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
  access: SELLING,
  input: z.strictObject({ idempotency_key: idempotencyKeySchema.optional() }),
  data: uploadSessionSchema,
  successes: { 200: 'It is FINALIZED.', 202: 'It is large, and is being checked. Poll the session.' },
  failures: ['UPLOAD_STATE_CONFLICT', 'RATE_LIMITED'],
  async handle({ market, caller: { org }, id, setStatus }) {
    await spend(market, 'upload_calls_per_org', org.id);
    const session = await finalize(market, org.id, id);
    if (session.status === 'OPEN') throw refusedForFindings('The files did not pass.', session.findings);
    if (session.status === 'FINALIZING') setStatus(202);
    return sessionView(market.db, session);
  },
});

const remove = accountRoute({
  method: 'delete',
  path: `${SESSIONS}/{id}`,
  operationId: 'discardUploadSession',
  summary: 'Give a session up, and remove its files from staging.',
  access: SELLING,
  input: NO_INPUT,
  data: z.object({ discarded: z.literal(true) }),
  failures: ['UPLOAD_STATE_CONFLICT'],
  async handle({ market, caller: { org }, id }) {
    await discard(market, await ownSession(market.db, org.id, id, { evenIfDiscarded: true }));
    return { discarded: true as const };
  },
});

export const UPLOAD_ROUTES = [open, list, show, register, finish, remove];
