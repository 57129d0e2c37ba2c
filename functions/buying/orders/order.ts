import * as z from 'zod';
import { PAYMENT_METHODS } from '../../../registry/formats/api/words.ts';
import { idempotencyKeySchema } from '../../platform/http/idempotency.ts';
import { typedText } from '../../platform/http/input.ts';
import { listingIdSchema } from '../purchases/purchase-pages.ts';

/** The body of `POST /v1/purchases`. */
export const orderSchema = z.strictObject({
  listing_id: listingIdSchema,
  idempotency_key: idempotencyKeySchema.describe('Sending it again gives the same purchase.'),
  declared_use: typedText(2000).describe('What you will use it for. The seller of a gated listing reads it.'),
  max_price_cents: z
    .int()
    .min(0, 'Write 0 or more.')
    .nullish()
    .overwrite((cents) => cents ?? undefined)
    .describe('A ceiling on the total, fees included.'),
  payment_method: z
    .enum(PAYMENT_METHODS)
    .default('card')
    .describe('A person pays by card. The wallet and x402 need nobody, and have no processing fee.'),
});
export type Order = z.infer<typeof orderSchema>;
