import * as z from 'zod';
import { BUYER_TIERS } from '../vocabularies.ts';
import { ACCOUNT_STATUSES, ORGANIZATION_TYPES, SCOPES } from './words.ts';

export const accountSchema = z
  .object({
    org_id: z.string().describe("A seller's account_id."),
    org_name: z.string(),
    type: z.enum(ORGANIZATION_TYPES),
    status: z.enum(ACCOUNT_STATUSES),
    verification_tier: z.enum(BUYER_TIERS),
    email: z.string(),
    email_masked: z.string(),
    email_verified: z.boolean(),
    stripe_connect_account_id: z.string().nullable(),
    stripe_connect_onboarded: z.boolean(),
  })
  .meta({ id: 'Account' });
export type AccountView = z.infer<typeof accountSchema>;

export const tokenSchema = z.object({
  id: z.string(),
  name: z.string(),
  scopes: z.array(z.enum(SCOPES)),
  policy_id: z.string().nullable(),
  created_at: z.iso.datetime(),
  last_used_at: z.iso.datetime().nullable(),
  expires_at: z.iso.datetime().nullable(),
});
export type TokenView = z.infer<typeof tokenSchema>;

export const deviceRequestSchema = z.object({
  user_code: z.string(),
  name: z.string(),
  scopes: z.array(z.enum(SCOPES)),
});
export type DeviceRequestView = z.infer<typeof deviceRequestSchema>;
