import * as z from 'zod';
import { paginationSchema } from '../../base/envelope.ts';
import { commercialTermsSchema } from '../commercial-terms.ts';
import { inventoryItemSchema } from '../stored/record.ts';
import { rightsBlockSchema, rightsPassportSchema } from '../stored/rights.ts';
import { ASSET_CLASS } from '../vocabularies.ts';
import { archiveLinksSchema } from './archive-links.ts';
import { namedSchema } from './spending-views.ts';
import { PAYMENT_METHODS, PURCHASE_STATUSES } from './words.ts';

export const purchaseSchema = z
  .object({
    id: z.string(),
    status: z.enum(PURCHASE_STATUSES),
    listing_id: z.string(),
    dataset_name: z.string(),
    version: z.string(),
    manifest_sha256: z.string(),
    delivery_kind: z.literal(ASSET_CLASS),
    declared_use: z.string(),
    free_acquisition: z.boolean(),
    sandbox: z.boolean().describe('True if its payment is only pretended.'),
    payment_method: z.enum(PAYMENT_METHODS).nullable().describe('Null if it is free.'),
    client_secret: z
      .string()
      .nullable()
      .describe('While it waits for a card, to a caller that may pay for it. Never in a list.'),
    entitlement_id: z.string().nullable(),
    commercial_terms: commercialTermsSchema,
    returned_cents: z.int().describe('Refunded, or withheld by a dispute.'),
    rights_block: rightsBlockSchema,
    rights_passport: rightsPassportSchema,
    token: namedSchema.nullable().describe("The API token that ordered it. Null for a person's login."),
    policies: z.array(namedSchema).describe('Those that it was judged by, and counts against.'),
    approval_id: z.string().nullable().describe("A person's approval that let it through."),
    created_at: z.iso.datetime(),
    completed_at: z.iso.datetime().nullable(),
    expires_at: z.iso.datetime().nullable().describe('When it is cancelled, if it still waits.'),
  })
  .meta({
    id: 'Purchase',
    description: 'Its price, fees, rights and version are those of the moment when it was made.',
  });
export type PurchaseView = z.infer<typeof purchaseSchema>;

export const entitlementSchema = z
  .object({
    id: z.string(),
    purchase_id: z.string(),
    listing_id: z.string(),
    dataset_name: z.string(),
    free_acquisition: z.boolean(),
    sandbox: z.boolean(),
    access_status: z
      .enum(['ACTIVE', 'REVOKED', 'TAKEN_DOWN'])
      .describe('REVOKED after a refund, or while a dispute stands.'),
    version: z.string().nullable().describe('The one that is delivered unless another is asked for.'),
    versions: z.array(z.string()).describe('All that can be delivered, highest first.'),
    delivery_policy: z.object({
      mode: z.literal('RATE_LIMITED'),
      lifetime_download_limit: z.null(),
      presigned_url_ttl_seconds: z.int(),
      max_urls_per_batch: z.int(),
    }),
    rate_limit: z.object({
      limited: z.boolean(),
      retry_after_seconds: z.int().nullable(),
      policy: z.literal('per_org_per_entitlement_delivery_window'),
    }),
    download_count: z.int().describe('How often links were given out.'),
    max_downloads: z.null(),
    created_at: z.iso.datetime(),
  })
  .meta({ id: 'Entitlement' });
export type EntitlementView = z.infer<typeof entitlementSchema>;

export const bundleSchema = z.object({
  entitlement_id: z.string(),
  listing_id: z.string(),
  version: z.string(),
  manifest_sha256: z.string(),
  manifest_jws: z.string().describe("A compact JWS whose payload is this version's public manifest."),
  asset_count: z.int().describe('Of all pages.'),
  assets: z.array(inventoryItemSchema.extend({ url: z.url().describe('It needs no token, and supports Range.') })),
  archives: archiveLinksSchema,
  expires_at: z.iso.datetime(),
  pagination: paginationSchema,
});
export type BundleView = z.infer<typeof bundleSchema>;
