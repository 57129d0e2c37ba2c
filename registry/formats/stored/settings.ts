// `packetry.yaml` and `seller.yaml` as the ledger holds them: checked when they were released, with their defaults
// filled in. The released command refuses any field that it does not know in these two objects, so a new fact goes
// beside them in the entry, or into a record.

import * as z from 'zod';
import { PACKET_FAMILIES } from '../vocabularies.ts';
import { storedAddress, storedSiteUrl } from './fields.ts';
import { openList } from './tolerant.ts';

export const releasedGithubUserSchema = z.object({ id: z.int(), login: z.string().optional() });

export const releasedTakedownSchema = z.object({
  name: z.string().describe('The packet, as seller/slug.'),
  version: z.string().optional().describe('One version. Without it, all of them.'),
  reason: z.string(),
});
export type Takedown = z.infer<typeof releasedTakedownSchema>;

export const releasedKindSchema = z.object({
  id: z.string().describe('Such as price_list.v1.'),
  family: openList(PACKET_FAMILIES),
  label: z.string(),
  description: z.string(),
  required_fields: z.array(z.string()).default([]).describe('Columns that a PRIMARY table must have.'),
});
export type PacketKind = z.infer<typeof releasedKindSchema>;

export const releasedSettingsSchema = z.object({
  schema_version: z.int().optional(),
  name: z.string(),
  title: z.string(),
  url: storedSiteUrl,
  accent_color: z.string().optional(),
  logo: z.string().optional(),
  contact: z.string().optional(),
  repository: z.object({ github: z.string().optional(), visibility: z.enum(['public', 'private']) }),
  review: z.object({
    gate: z.enum(['github', 'local']),
    admins: z.array(releasedGithubUserSchema),
    allow_self_merge: z.boolean(),
    bot_id: z.int().optional(),
  }),
  pricing: z.object({ commission_bps: z.int(), payout_delay_hours: z.int() }),
  takedowns: z.array(releasedTakedownSchema),
  packet_kinds: z.array(releasedKindSchema),
});
export type Settings = z.infer<typeof releasedSettingsSchema>;

export const releasedSellerSchema = z.object({
  schema_version: z.int().optional(),
  display_name: z.string(),
  github_ids: z.array(z.int()),
  account_id: z.string().optional().describe('The organization that uploads staged assets and is paid.'),
  website: storedAddress.optional(),
});
export type Seller = z.infer<typeof releasedSellerSchema>;
