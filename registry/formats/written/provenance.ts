import * as z from 'zod';
import { daySchema } from '../day.ts';
import { digestSchema, text, webAddressSchema } from '../fields.ts';
import { PUBLICATION_STATUSES, PUBLISHER_ROLES, SOURCE_TYPES, STANDARD_IDENTIFIER_KINDS } from '../vocabularies.ts';

export const sourceSchema = z.strictObject({
  type: z.enum(SOURCE_TYPES).optional().describe('How you came by it. Made-up records are synthesized.'),
  url: webAddressSchema.optional().describe('Where it is published.'),
  citation: text(2000).optional().describe('Who published it, and which edition you used.'),
  hash: digestSchema.optional().describe('The SHA-256 of what you retrieved.'),
  retrieved_at: daySchema.optional().describe('When you retrieved it.'),
});

export const publicationMetadataSchema = z.strictObject({
  title: text(500).optional().describe('The title of the published work.'),
  publisher_name: text(200).optional().describe('Who published it. This is seldom the seller.'),
  publisher_role: z.enum(PUBLISHER_ROLES).optional().describe('What kind of body the publisher is.'),
  publication_status: z.enum(PUBLICATION_STATUSES).optional().describe('Whether the work is in force.'),
  publication_date: daySchema.optional().describe('When it was published.'),
  last_reviewed_at: daySchema.optional().describe('When the content was last known to be current.'),
  version_number: text(100).optional().describe("The publisher's own name for the edition."),
  language: text(35).optional().describe('A language tag, such as en.'),
  jurisdictions: z.array(text(20)).max(300).optional().describe('Where it applies, as codes such as US, US-CA or EU.'),
  standard_identifiers: z
    .partialRecord(z.enum(STANDARD_IDENTIFIER_KINDS), text(200))
    .optional()
    .describe(`Any of ${STANDARD_IDENTIFIER_KINDS.join(', ')}.`),
});

const listingIdSchema = z
  .string()
  .max(128)
  .regex(/^[a-z0-9]+(?:-[a-z0-9]+)*--[a-z0-9]+(?:-[a-z0-9]+)*$/, 'Write it as seller--slug.');

export const lineageSchema = z.strictObject({
  replaces_listing_id: listingIdSchema.optional().describe('The listing that this one replaces.'),
  superseded_by_listing_id: listingIdSchema.optional().describe('The listing that replaces this one.'),
});
