import { loadStripe } from '@stripe/stripe-js/pure';
import { api, Refusal } from './api.ts';
import { part } from './dom.ts';

const UNREACHABLE =
  "Stripe's payment form could not be loaded. Check that nothing blocks js.stripe.com, and try again.";

/** Puts Stripe's form on the page, and returns what submits it. Stripe's script is fetched only now. */
export async function mountStripeForm(clientSecret: string): Promise<() => Promise<void>> {
  const { publishable_key } = await api<{ publishable_key: string }>('GET /v1/meta/stripe-publishable-key');
  const stripe = await loadStripe(publishable_key).catch(() => null);
  if (!stripe) throw new Refusal(UNREACHABLE);
  const holder = part('payment-element');
  const theme = matchMedia('(prefers-color-scheme: dark)').matches ? 'night' : 'stripe';
  const elements = stripe.elements({ clientSecret, appearance: { theme } });
  const element = elements.create('payment');
  holder.replaceChildren();
  element.on('loaderror', ({ error }) => holder.replaceChildren(error.message ?? UNREACHABLE));
  element.mount(holder);
  return async () => {
    // A way of paying that leaves the page comes back to it, with redirect_status in the address.
    const { error } = await stripe.confirmPayment({
      elements,
      redirect: 'if_required',
      confirmParams: { return_url: location.origin + location.pathname },
    });
    if (error) throw new Refusal(error.message ?? 'The payment failed.');
  };
}
