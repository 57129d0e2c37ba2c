import * as z from 'zod';
import { PUBLICATION_STATUSES, PUBLISHER_ROLES, SOURCE_TYPES, STANDARD_IDENTIFIER_KINDS } from '../vocabularies.ts';
import { storedAddress, storedDigest } from './fields.ts';
import { openList, openMap } from './tolerant.ts';

const day = z.string().regex(/^\d{4}-\d\d-\d\d/);

/** Where some of a release's material comes from. */
export const sourceSchema = z.object({
  type: openList(SOURCE_TYPES).optional().describe('How the seller came by it. Made-up records are synthesized.'),
  url: storedAddress.optional().describe('Where it is published.'),
  citation: z.string().optional().describe('Who published it, and which edition was used.'),
  hash: storedDigest.optional().describe('The SHA-256 of what was retrieved.'),
  retrieved_at: day.optional().describe('When it was retrieved.'),
});

/** The published work that a release is made from. */
export const publicationMetadataSchema = z.object({
  title: z.string().optional().describe('The title of the published work.'),
  publisher_name: z.string().optional().describe('Who published it. This is seldom the seller.'),
  publisher_role: openList(PUBLISHER_ROLES).optional().describe('What kind of body the publisher is.'),
  publication_status: openList(PUBLICATION_STATUSES).optional().describe('Whether the work is in force.'),
  publication_date: day.optional().describe('When it was published.'),
  last_reviewed_at: day.optional().describe('When the content was last known to be current.'),
  version_number: z.string().optional().describe("The publisher's own name for the edition."),
  language: z.string().optional().describe('A language tag, such as en.'),
  jurisdictions: z.array(z.string()).optional().describe('Where it applies, as codes such as US, US-CA or EU.'),
  standard_identifiers: openMap(STANDARD_IDENTIFIER_KINDS, z.string())
    .optional()
    .describe(`Any of ${STANDARD_IDENTIFIER_KINDS.join(', ')}.`),
});

/** The listings before and after this one. */
export const lineageSchema = z.object({
  replaces_listing_id: z.string().optional().describe('The listing that this one replaces.'),
  superseded_by_listing_id: z.string().optional().describe('The listing that replaces this one.'),
});
