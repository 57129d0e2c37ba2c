import * as z from 'zod';
import { SUBMISSION_STATUSES, UPLOAD_STATUSES } from './words.ts';

const findingSchema = z.object({
  requirement: z.string(),
  severity: z.enum(['error', 'note']),
  file: z.string(),
  line: z.int().nullable(),
  message: z.string(),
  fix: z.string(),
});

export const uploadSessionSchema = z
  .object({
    session_id: z.string(),
    bundle_id: z.string().describe('The id of the listing that it is for.'),
    org_id: z.string().describe('Whose staging holds the files: the account_id of seller.yaml.'),
    status: z
      .enum(UPLOAD_STATUSES)
      .describe('Poll while it is FINALIZING. If the checks fail it is OPEN again, with findings.'),
    asset_count: z.int(),
    checked_count: z.int(),
    bundle_revision_id: z.string().nullable().describe('Once it is FINALIZED, for POST /v1/listings.'),
    manifest_sha256: z.string().nullable(),
    findings: z.array(findingSchema),
    expires_at: z.iso.datetime().describe('When its files are cleared away, unless a submission waits on them.'),
  })
  .meta({ id: 'UploadSession' });
export type UploadSessionView = z.infer<typeof uploadSessionSchema>;

export const uploadTicketSchema = z.object({
  original_filename: z.string(),
  uploaded: z.boolean().describe('True if these bytes are here already, and need not be sent.'),
  upload_url: z.url().describe('PUT the whole file here, with no token.'),
  upload_headers: z.record(z.string(), z.string()).describe('Send these with each PUT.'),
  content_type: z.string(),
  parts: z
    .array(z.object({ offset: z.int(), size_bytes: z.int(), upload_url: z.url() }))
    .describe('With in_parts: the parts that are still missing, to PUT in place of the whole.'),
  expires_at: z.iso.datetime().describe('Of the links. Register the asset again for new ones.'),
});

export const submissionSchema = z
  .object({
    id: z.string().describe("The listing's id."),
    submission_id: z.string(),
    name: z.string(),
    version: z.string(),
    status: z
      .enum(SUBMISSION_STATUSES)
      .describe('MERGED waits for the next release. SUPERSEDED was replaced by a later one, in the same pull request.'),
    pull_request_url: z.url().nullable().describe('Null with the local gate.'),
    branch: z.string(),
    validation_status: z.string(),
    findings: z.array(findingSchema),
    review_comments: z.array(z.string()).describe('What admins wrote in their reviews.'),
    created_at: z.iso.datetime(),
  })
  .meta({ id: 'Submission' });
export type SubmissionView = z.infer<typeof submissionSchema>;

const revenue = z
  .int()
  .describe("The seller's share of sales, less that of refunds and disputes on the day that they happen.");
const counts = {
  revenue_cents: revenue,
  sales: z.int().describe('Paid purchases.'),
  free_acquisitions: z.int().describe('By an account. Anonymous downloads are not counted.'),
};

export const analyticsSchema = z.object({
  period: z.enum(['7d', '30d', '90d']),
  ...counts,
  returned_cents: z.int().describe('What refunds and disputes took from the revenue.'),
  revenue_by_day: z
    .array(z.object({ date: z.iso.date(), ...counts }))
    .describe('Every day in UTC, oldest first, up to today.'),
  top_packets: z
    .array(z.object({ listing_id: z.string(), dataset_name: z.string(), ...counts }))
    .describe('Up to 10, by revenue.'),
  buyers: z.object({
    new: z.int().describe('Organizations whose only purchase from this seller is in the period.'),
    repeat: z.int().describe('Those with one in the period, and at least one more.'),
  }),
  payouts: z.object({
    paid_out_cents: z.int().describe('In the period, less reversals.'),
    owed_cents: z.int().describe('Now.'),
    by_day: z.array(z.object({ date: z.iso.date(), cents: z.int() })),
  }),
  open_submissions: z.array(submissionSchema),
});
export type AnalyticsView = z.infer<typeof analyticsSchema>;
