import { and, eq, isNotNull } from 'drizzle-orm';
import * as z from 'zod';
import { paginationSchema } from '../../../registry/base/envelope.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { LIMITS } from '../../../registry/base/limits.ts';
import { submissionSchema } from '../../../registry/formats/api/selling-views.ts';
import { packetNameSchema } from '../../../registry/formats/fields.ts';
import { packetNameOf } from '../../../registry/formats/packet-names.ts';
import { accountRoute } from '../../identity/callers/account-route.ts';
import { notFound, notYours } from '../../platform/http/failures.ts';
import { NO_INPUT } from '../../platform/http/input.ts';
import { newestFirst, pagingFields, readPage } from '../../platform/http/paging.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import { IN_REVIEW, type Submission, submissions } from '../schema/selling.ts';
import { BY_SELLER } from '../sellers/seller-links.ts';
import { changeSchema, creationSchema } from './listing-fields.ts';
import { deskOf, listedViews, refresh, refreshIfPossible, type SubmissionDeps, submissionView } from './submission.ts';

const SUBMISSIONS = '/v1/seller/submissions';

const submitting = {
  access: BY_SELLER,
  data: submissionSchema,
  largestBody: LIMITS.max_listing_request_body_bytes,
  successes: { 200: 'The submission that this key made, as it was last seen.', 201: 'It is PENDING_REVIEW.' },
  failures: [
    'SELLER_FORBIDDEN',
    'BUNDLE_NOT_FOUND',
    'IDEMPOTENCY_CONFLICT',
    'SUBMISSION_CONFLICT',
    'SUBMISSIONS_OFF',
    'RATE_LIMITED',
  ],
} as const;

/** It brings the validator with it, which a cold start should not wait for. */
const loadSubmit = async (): Promise<typeof import('./submit.ts').submit> => (await import('./submit.ts')).submit;

const create = accountRoute({
  ...submitting,
  method: 'post',
  path: '/v1/listings',
  operationId: 'submitListing',
  summary:
    'Submit a finalized upload as a listing, or as a new version of one, whose other fields then stay. A 400 lists the faults in details.findings.',
  input: creationSchema,
  async handle({ caller: { org }, input, setStatus }, deps: SubmissionDeps) {
    const { submission, isNew } = await (await loadSubmit())(deps, org, input);
    if (isNew) setStatus(201);
    return submissionView(submission);
  },
});

const change = accountRoute({
  ...submitting,
  method: 'patch',
  path: '/v1/seller/listings/{id}',
  operationId: 'changeListing',
  summary:
    'Submit a change to a listing, as a merge patch of its manifest. To withdraw it, send status WITHDRAWN and a status_reason.',
  input: changeSchema,
  async handle({ caller: { org }, id, input, setStatus }, deps: SubmissionDeps) {
    const name = packetNameSchema.safeParse(packetNameOf(id)).data;
    if (!name) throw notFound();
    const { submission, isNew } = await (await loadSubmit())(deps, org, input, name);
    if (isNew) setStatus(201);
    return submissionView(submission);
  },
});

const list = accountRoute({
  method: 'get',
  path: SUBMISSIONS,
  operationId: 'listSubmissions',
  summary: "The organization's submissions as they were last seen, newest first.",
  access: BY_SELLER,
  input: z.strictObject(pagingFields),
  data: z.object({ submissions: z.array(submissionSchema), pagination: paginationSchema }),
  async handle({ caller: { org }, input }, deps: SubmissionDeps) {
    const isOurs = and(eq(submissions.orgId, org.id), isNotNull(submissions.proposed));
    const { rows, pagination } = await newestFirst(deps.db, submissions, isOurs, readPage(input));
    return { submissions: await listedViews(deps, rows), pagination };
  },
});

async function ownSubmission(deps: SubmissionDeps, orgId: string, id: string): Promise<Submission> {
  const [submission] = await deps.db
    .select()
    .from(submissions)
    .where(and(eq(submissions.id, id), eq(submissions.orgId, orgId)));
  if (!submission) throw notYours('submission', SUBMISSIONS);
  await spend(deps, 'review_looks_per_org', orgId);
  return submission;
}

const show = accountRoute({
  method: 'get',
  path: `${SUBMISSIONS}/{id}`,
  operationId: 'getSubmission',
  summary: 'One submission as it stands now, with its findings and what the admins wrote.',
  access: BY_SELLER,
  input: NO_INPUT,
  data: submissionSchema,
  failures: ['RATE_LIMITED'],
  async handle({ caller: { org }, id }, deps: SubmissionDeps) {
    return submissionView(await refreshIfPossible(deps, await ownSubmission(deps, org.id, id)));
  },
});

const cancel = accountRoute({
  method: 'post',
  path: `${SUBMISSIONS}/{id}/cancel`,
  operationId: 'cancelSubmission',
  summary: 'Take back a submission that is still in review.',
  access: BY_SELLER,
  input: NO_INPUT,
  data: submissionSchema,
  failures: ['SUBMISSION_CONFLICT', 'SUBMISSIONS_OFF', 'RATE_LIMITED'],
  async handle({ caller: { org }, id }, deps: SubmissionDeps) {
    const open = await refresh(deps, await ownSubmission(deps, org.id, id));
    if (open.proposed && IN_REVIEW.includes(open.status)) await (await deskOf(deps)).close(open.proposed);
    const submission = await refresh(deps, open);
    if (submission.status === 'CLOSED') return submissionView(submission);
    throw new PacketryError(
      'SUBMISSION_CONFLICT',
      `This submission is ${submission.status}, so it cannot be cancelled.`,
      'Cancel the latest one, or submit a change that withdraws the listing.',
    );
  },
});

/** The routes that submit listings and follow their reviews. */
export const SUBMISSION_ROUTES = [create, change, list, show, cancel];
