import { formatPrice } from '../../registry/base/phrases.ts';
import { Refusal } from './api.ts';
import { show } from './app.ts';
import { all } from './dom.ts';
import { onSubmit } from './forms.ts';

let confirmWithStripe: (() => Promise<void>) | undefined;

/** Shows the view of `payment-views.astro` in which a purchase or a top-up is paid. */
export async function askForPayment(
  { sandbox, client_secret }: { sandbox: boolean; client_secret: string | null },
  totalCents: number,
): Promise<void> {
  for (const button of all('#sandbox button:first-child, #stripe button'))
    button.textContent = `Pay ${formatPrice(totalCents)}`;
  if (sandbox) return show('sandbox');
  if (!client_secret) throw new Refusal('Stripe cannot be reached just now. Nothing was charged.');
  confirmWithStripe = await (await import('./stripe-form.ts')).mountStripeForm(client_secret);
  show('stripe');
}

export function onPayment({
  inSandbox,
  confirmed,
}: {
  inSandbox(outcome: string): Promise<void>;
  confirmed(): void;
}): void {
  onSubmit('sandbox', ({ choice }) => inSandbox(choice || 'success'));
  onSubmit('stripe', async () => {
    await confirmWithStripe?.();
    confirmed();
  });
}
