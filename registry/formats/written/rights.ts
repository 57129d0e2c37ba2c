import * as z from 'zod';
import { digestSchema, text, webAddressSchema } from '../fields.ts';
import { ACCESS_MODES, DELIVERY_MODES, LICENSE_FAMILIES, RIGHTS_ORIGINS, UPDATE_PATTERNS } from '../vocabularies.ts';

/** A flag that is left out gets the answer that allows the buyer least. */
export const rightsBlockSchema = z.strictObject({
  rights_origin: z.enum(RIGHTS_ORIGINS).optional().describe('Why you may offer the material.'),
  source_statement: text(4000)
    .optional()
    .describe('Who made the material, and which document gives you the right to offer it.'),
  license: z
    .strictObject({
      family: z.enum(LICENSE_FAMILIES).optional().describe('The licence under which buyers get the packet.'),
      identifier: text(200).optional().describe('Its SPDX identifier, such as CC-BY-4.0.'),
      url: webAddressSchema.optional().describe('Where its text is.'),
      text_hash: digestSchema.optional().describe('The SHA-256 of its text.'),
    })
    .prefault({}),
  update_pattern: z.enum(UPDATE_PATTERNS).optional().describe('How the material changes over time.'),
  training_allowed: z.boolean().default(false).describe('Whether buyers may train models on it.'),
  redistribution_allowed: z.boolean().default(false).describe('Whether buyers may pass it on.'),
  citation_required: z.boolean().default(true).describe('Whether buyers must credit it.'),
  personal_data_sensitive: z.boolean().default(true).describe('Whether it may hold personal data.'),
});

export const rightsPassportSchema = z.strictObject({
  access_mode: z.enum(ACCESS_MODES).optional().describe('Who may get it. OPEN_PUBLIC needs no account.'),
  delivery_mode: z.enum(DELIVERY_MODES).default('STANDARD_DOWNLOAD').describe('How it is delivered.'),
  agent_access_allowed: z.boolean().default(false).describe('Whether an agent may acquire it for its organization.'),
  license_family_ref: z.enum(LICENSE_FAMILIES).optional().describe('Derived from rights_block.license.family.'),
});
