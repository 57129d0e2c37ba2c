import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { moveSandboxPayment } from '../processors/sandbox-processor.ts';
import { type MoneyDeps, paymentOf } from './payment.ts';
import { reconcile } from './reconcile.ts';

const outcomeSchema = z.strictObject({ outcome: z.enum(['success', 'decline']).default('success') });

/** What every route that pretends to pay has in common. */
export const PAYING_IN_SANDBOX = { method: 'post', access: { needs: 'purchase' }, input: outcomeSchema } as const;

/** Does for a cause's card payment what a browser and Stripe would. One that does not wait for a card is left alone. */
export async function payInSandbox(
  deps: MoneyDeps,
  causeId: string,
  { outcome }: z.infer<typeof outcomeSchema>,
): Promise<void> {
  const { status, method, reference } = await paymentOf(deps.db, causeId);
  if (status !== 'waiting' || method !== 'card' || !reference) return;
  if (outcome === 'decline')
    throw new PacketryError(
      'PAYMENT_DECLINED',
      'The sandbox declined the payment, as asked.',
      'It still waits, so you can pay again.',
    );
  await moveSandboxPayment(deps.db, reference, 'waiting', 'paid');
  await reconcile(deps, causeId);
}
