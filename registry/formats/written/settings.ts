import * as z from 'zod';
import { countSchema, packetNameSchema, schemaVersionSchema, slugSchema, text, versionSchema } from '../fields.ts';
import { siteUrlSchema } from '../site-address.ts';
import { PACKET_FAMILIES } from '../vocabularies.ts';
import { accentColorSchema, logoSchema } from './branding.ts';
import { githubIdSchema } from './seller.ts';

export const DEFAULT_PORT = 4321;

export const repositoryNameSchema = z.string().regex(/^[\w-]+\/[\w.-]+$/, 'Write it as owner/repo.');

const packetKindSchema = z.strictObject({
  id: z
    .string()
    .max(100)
    .regex(/^[a-z][a-z0-9_]*\.v\d+$/, 'Write it like price_list.v1.')
    .describe('Such as price_list.v1.'),
  family: z.enum(PACKET_FAMILIES).describe('The family that it belongs to.'),
  label: text(100).describe('Its name for people.'),
  description: text(1000).describe('What a packet of this kind holds.'),
  required_fields: z.array(text(200)).default([]).describe('Columns that a PRIMARY table must have.'),
});

const takedownSchema = z.strictObject({
  name: packetNameSchema.describe('The packet, as seller/slug.'),
  version: versionSchema.optional().describe('One version. Without it, all of them.'),
  reason: text(1000).describe('Why. It is published in the ledger.'),
});

export const githubUserSchema = z.strictObject({
  id: githubIdSchema.describe('The numeric id, which decides.'),
  login: text(100).optional().describe('For people to read.'),
});

/** `packetry.yaml`. */
export const settingsSchema = z.strictObject({
  schema_version: schemaVersionSchema,
  name: slugSchema.describe('A short name, such as acme-registry.'),
  title: text(100).describe('The name that visitors see.'),
  url: siteUrlSchema.describe('Where the site is served. It may have a path.'),
  accent_color: accentColorSchema.optional().describe('The colour of links and buttons.'),
  logo: logoSchema.optional().describe('A square image: the text of an SVG file, or a data: address.'),
  contact: z
    .email('Write an email address.')
    .max(254)
    .optional()
    .describe('Where buyers and sellers reach the operator. It is published.'),
  repository: z
    .strictObject({
      github: repositoryNameSchema.optional().describe('owner/repo.'),
      visibility: z
        .enum(['public', 'private'])
        .default('public')
        .describe('In a private repository, paid files may be in Git.'),
    })
    .prefault({}),
  review: z
    .strictObject({
      gate: z.enum(['github', 'local']).describe('With local, whatever is committed counts as approved.'),
      admins: z.array(githubUserSchema).default([]).describe('Whose approval releases a change.'),
      allow_self_merge: z.boolean().default(false).describe('Lets an admin who works alone release by merging.'),
      bot_id: githubIdSchema
        .optional()
        .describe('The account that opens pull requests for API sellers. Never an admin.'),
    })
    .describe('It needs at least a gate: local or github.'),
  pricing: z
    .strictObject({
      commission_bps: countSchema
        .max(10_000, 'Write at most 10000.')
        .default(1000)
        .describe("The registry's share, in hundredths of a percent."),
      payout_delay_hours: countSchema.default(72).describe("How long a seller's share is held."),
    })
    .prefault({}),
  takedowns: z.array(takedownSchema).default([]).describe('What is no longer delivered to anyone.'),
  packet_kinds: z.array(packetKindSchema).default([]).describe("The operator's own kinds."),
});
