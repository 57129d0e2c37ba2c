import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { purchaseSchema } from '../../../registry/formats/api/buyer-views.ts';
import { topUpSchema } from '../../../registry/formats/api/wallet-views.ts';
import { mayPay, ownPurchase, purchaseView, wrongState } from '../../buying/purchases/purchase.ts';
import { settlePurchase } from '../../buying/purchases/settle-purchase.ts';
import { accountRoute } from '../../platform/http/api-route.ts';
import type { Market } from '../../platform/services.ts';
import { moveSandboxPayment } from '../processors/sandbox-processor.ts';
import { ownTopUp, topUpView } from '../top-ups/top-up.ts';
import { settleTopUp } from '../wallet/settle-top-up.ts';

const input = z.strictObject({ outcome: z.enum(['success', 'decline']).default('success') });
const paying = { method: 'post', access: { needs: 'purchase' }, input } as const;

async function pay({ db }: Market, paymentId: string, { outcome }: z.infer<typeof input>): Promise<void> {
  if (outcome === 'success') return moveSandboxPayment(db, paymentId, 'waiting', 'paid');
  throw new PacketryError(
    'PAYMENT_DECLINED',
    'The sandbox declined the payment, as asked.',
    'It still waits, so you can pay again.',
  );
}

const payPurchase = accountRoute({
  ...paying,
  path: '/v1/sandbox/purchases/{id}/pay',
  operationId: 'payInSandbox',
  summary: 'Pretend to pay for a purchase by card. No money moves.',
  data: purchaseSchema,
  failures: ['PAYMENT_DECLINED', 'LOGIN_REQUIRED', 'PURCHASE_STATE_CONFLICT'],
  async handle({ market, caller, id, input }) {
    let { purchase } = await settlePurchase(market, await ownPurchase(market.db, caller.org.id, id));
    if (purchase.status === 'PENDING' && purchase.paymentMethod === 'card' && purchase.paymentId) {
      if (!mayPay(caller, purchase))
        throw new PacketryError(
          'LOGIN_REQUIRED',
          'Someone else made this purchase, on terms that this token may not pay for.',
          'Order the listing with this token, or have a person pay.',
        );
      await pay(market, purchase.paymentId, input);
      ({ purchase } = await settlePurchase(market, purchase));
    }
    if (purchase.status !== 'COMPLETED') throw wrongState(purchase, 'paid by card');
    return purchaseView(purchase);
  },
});

const payTopUp = accountRoute({
  ...paying,
  path: '/v1/sandbox/top-ups/{id}/pay',
  operationId: 'payTopUpInSandbox',
  summary: 'Pretend to pay for a top-up. No money moves.',
  data: topUpSchema,
  failures: ['PAYMENT_DECLINED', 'TOP_UP_STATE_CONFLICT'],
  async handle({ market, caller, id, input }) {
    let { topUp } = await settleTopUp(market, await ownTopUp(market.db, caller.org.id, id));
    if (topUp.status === 'PENDING' && topUp.paymentId) {
      await pay(market, topUp.paymentId, input);
      ({ topUp } = await settleTopUp(market, topUp));
    }
    if (topUp.status === 'COMPLETED') return topUpView(topUp);
    throw new PacketryError(
      'TOP_UP_STATE_CONFLICT',
      `This top-up is ${topUp.status}, so it cannot be paid.`,
      'Begin another.',
    );
  },
});

export const SANDBOX_ROUTES = [payPurchase, payTopUp];
