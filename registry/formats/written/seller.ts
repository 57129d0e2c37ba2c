import * as z from 'zod';
import { schemaVersionSchema, text, webAddressSchema } from '../fields.ts';

export const githubIdSchema = z.int().min(1, "Write the account's numeric id.");

/** `packets/<seller>/seller.yaml`. */
export const sellerSchema = z.strictObject({
  schema_version: schemaVersionSchema,
  display_name: text(100).describe('The name that buyers see.'),
  github_ids: z
    .array(githubIdSchema)
    .max(100)
    .default([])
    .describe("The GitHub accounts that may change this seller's packets."),
  account_id: z
    .string()
    .regex(/^org_[\w-]{1,64}$/, "Write the organization's id, which begins with org_.")
    .optional()
    .describe('The organization that uploads staged assets and is paid.'),
  website: webAddressSchema.optional().describe("The seller's own site."),
});
