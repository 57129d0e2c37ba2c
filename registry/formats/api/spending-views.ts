import * as z from 'zod';
import { commercialTermsSchema } from '../commercial-terms.ts';
import { PACKET_TYPES } from '../packet-types/packet-types.ts';
import { rightsBlockSchema } from '../stored/rights.ts';
import { LICENSE_FAMILIES } from '../vocabularies.ts';
import { APPROVAL_STATUSES, PAYMENT_METHODS } from './words.ts';

export const namedSchema = z.object({ id: z.string(), name: z.string() });

const limit = (about: string): z.ZodNullable<z.ZodInt> =>
  z.int().min(0, 'Write 0 or more, or null for no limit.').max(1_000_000_000).nullable().describe(about);

export const requiredRightsSchema = z.strictObject({
  training_allowed: z.boolean().describe('If true, the seller must allow training.'),
  redistribution_allowed: z.boolean().describe('If true, the seller must allow passing it on.'),
  license_families: z.array(z.enum(LICENSE_FAMILIES)).max(100).describe('It must have one of these. Empty for any.'),
});

/** Each amount is of the buyer's total, fees included. */
export const rulesSchema = z.object({
  max_per_purchase_cents: limit('For one purchase.'),
  daily_limit_cents: limit('For a day in UTC.'),
  monthly_limit_cents: limit('For a calendar month in UTC.'),
  total_budget_cents: limit('For all time.'),
  require_approval_above_cents: limit('A dearer purchase is put to a person, though it breaks no budget.'),
  seller_allowlist: z.array(z.string()).describe('Sellers, as in seller/slug. Empty for all.'),
  blocked_types: z.array(z.enum(PACKET_TYPES)).max(100),
  required_rights: requiredRightsSchema,
});
export type Rules = z.infer<typeof rulesSchema>;

const periodSchema = z.object({
  spent_cents: z.int().describe('With every purchase that still waits, and less refunds.'),
  remaining_cents: z.int().nullable().describe('Null if there is no limit.'),
  resets_at: z.iso.datetime().nullable(),
});

export const policySchema = z
  .object({
    ...namedSchema.shape,
    is_default: z.boolean().describe("If so, it binds all of the organization's purchases, beside a token's own."),
    ...rulesSchema.shape,
    spending: z.object({ day: periodSchema, month: periodSchema, total: periodSchema }),
    created_at: z.iso.datetime(),
  })
  .meta({ id: 'Policy' });
export type PolicyView = z.infer<typeof policySchema>;

export const budgetSchema = z.object({
  remaining_cents: z.int().nullable().describe('The least that any budget has left. Null if there is none.'),
  largest_purchase_cents: z.int().nullable().describe('The dearest that needs no approval now. Null for any.'),
  wallet_balance_cents: z.int(),
  policies: z.array(policySchema).describe('Those that bind the caller.'),
});

const breachSchema = z.object({
  policy_id: z.string(),
  rule: rulesSchema.keyof(),
  message: z.string(),
});
export type Breach = z.infer<typeof breachSchema>;

/** What a person is asked to approve. It never changes, so what they saw is what they approve. */
const approvalRequestSchema = z.object({
  dataset_name: z.string(),
  declared_use: z.string().describe('As the caller wrote it.'),
  payment_method: z.enum(PAYMENT_METHODS).nullable(),
  commercial_terms: commercialTermsSchema,
  rights_block: rightsBlockSchema,
  token: namedSchema
    .nullable()
    .describe("The API token that asks, and that alone can use it. Null for a person's login."),
  reasons: z.array(breachSchema),
});
export type ApprovalRequest = z.infer<typeof approvalRequestSchema>;

export const approvalSchema = z
  .object({
    id: z.string(),
    status: z.enum(APPROVAL_STATUSES),
    listing_id: z.string(),
    version: z.string(),
    ...approvalRequestSchema.shape,
    approval_url: z.url(),
    purchase_id: z.string().nullable().describe('The purchase that used it.'),
    created_at: z.iso.datetime(),
    decided_at: z.iso.datetime().nullable(),
    expires_at: z.iso.datetime(),
  })
  .meta({ id: 'Approval' });
export type ApprovalView = z.infer<typeof approvalSchema>;
