import * as z from 'zod';
import { TOP_UP_STATUSES, WALLET_TRANSACTION_TYPES } from './words.ts';

export const walletSchema = z
  .object({
    balance_cents: z.int().describe('Below 0 if a top-up was taken back after it was spent.'),
    sandbox: z.boolean(),
    card: z.object({ brand: z.string(), last4: z.string() }).nullable().describe('The saved one.'),
    auto_top_up: z.object({ enabled: z.boolean(), threshold_cents: z.int(), amount_cents: z.int() }),
  })
  .meta({ id: 'Wallet' });
export type WalletView = z.infer<typeof walletSchema>;

export const topUpSchema = z
  .object({
    id: z.string(),
    status: z.enum(TOP_UP_STATUSES),
    amount_cents: z.int().describe('What the wallet gets.'),
    processing_fee_cents: z.int(),
    total_cents: z.int().describe('What the card is charged.'),
    returned_cents: z.int().describe('Refunded, or withheld by a dispute.'),
    sandbox: z.boolean(),
    client_secret: z.string().nullable().describe('While it waits for payment.'),
    created_at: z.iso.datetime(),
  })
  .meta({ id: 'TopUp' });
export type TopUpView = z.infer<typeof topUpSchema>;

export const walletTransactionSchema = z.object({
  id: z.string(),
  type: z
    .enum(WALLET_TRANSACTION_TYPES)
    .describe('top_up_adjustment: a top-up was refunded or disputed, or that was undone.'),
  amount_cents: z.int().describe('Below 0 if it took money out.'),
  balance_after_cents: z.int(),
  listing_id: z.string().nullable(),
  purchase_id: z.string().nullable(),
  top_up_id: z.string().nullable(),
  created_at: z.iso.datetime(),
});
export type WalletTransactionView = z.infer<typeof walletTransactionSchema>;
