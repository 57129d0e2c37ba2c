import * as z from 'zod';
import { ACCESS_MODES, DELIVERY_MODES, LICENSE_FAMILIES, RIGHTS_ORIGINS, UPDATE_PATTERNS } from '../vocabularies.ts';
import { storedAddress, storedDigest } from './fields.ts';
import { openList } from './tolerant.ts';

/** What buyers may do with a release, and why the seller may offer it. */
export const rightsBlockSchema = z.object({
  rights_origin: openList(RIGHTS_ORIGINS).optional().describe('Why the seller may offer the material.'),
  source_statement: z
    .string()
    .optional()
    .describe('Who made the material, and which document gives the seller the right to offer it.'),
  license: z.object({
    family: openList(LICENSE_FAMILIES).optional().describe('The licence under which buyers get the packet.'),
    identifier: z.string().optional().describe('Its SPDX identifier, such as CC-BY-4.0.'),
    url: storedAddress.optional().describe('Where its text is.'),
    text_hash: storedDigest.optional().describe('The SHA-256 of its text.'),
  }),
  update_pattern: openList(UPDATE_PATTERNS).optional().describe('How the material changes over time.'),
  training_allowed: z.boolean().describe('Whether buyers may train models on it.'),
  redistribution_allowed: z.boolean().describe('Whether buyers may pass it on.'),
  citation_required: z.boolean().describe('Whether buyers must credit it.'),
  personal_data_sensitive: z.boolean().describe('Whether it may hold personal data.'),
});

/** Who may get a release, and how. */
export const rightsPassportSchema = z.object({
  access_mode: z.enum(ACCESS_MODES).optional().describe('Who may get it. OPEN_PUBLIC needs no account.'),
  delivery_mode: z.enum(DELIVERY_MODES).describe('How it is delivered.'),
  agent_access_allowed: z.boolean().describe('Whether an agent may acquire it for its organization.'),
  license_family_ref: openList(LICENSE_FAMILIES).optional().describe('Derived from rights_block.license.family.'),
});
