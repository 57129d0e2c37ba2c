import * as z from 'zod';

export const commercialTermsSchema = z.object({
  currency: z.literal('USD'),
  price_cents: z.int(),
  processing_fee_cents: z.int(),
  delivery_fee_cents: z.int(),
  buyer_total_cents: z.int(),
  commission_cents: z.int(),
  seller_net_cents: z.int(),
});
export type CommercialTerms = z.infer<typeof commercialTermsSchema>;
