import Stripe from 'stripe';
import type { ProcessorName } from '../schema/payments.ts';
import type { Card } from '../schema/wallets.ts';
import type { Connect, PaymentOrder, PayoutOrder, Processor, Reading } from './processor.ts';
import { createHarmless, idOf, requesting, stripeClient, unlessCode } from './stripe-client.ts';
import { stripeConnect } from './stripe-connect.ts';
import type { StripeSettings } from './stripe-settings.ts';

/** An inquiry, whose statuses begin with "warning", takes no money. A prevented dispute may or may not have. */
function withholds({ status, balance_transactions }: Stripe.Dispute): boolean {
  if (status === 'prevented') return balance_transactions.reduce((sum, { amount }) => sum + amount, 0) < 0;
  return status !== 'won' && !status.startsWith('warning_');
}

function cardOf(charge: Stripe.Charge | null): Card | undefined {
  const card = charge?.payment_method_details?.card;
  if (!charge?.payment_method || !card) return undefined;
  return { id: charge.payment_method, brand: card.brand ?? 'card', last4: card.last4 ?? '' };
}

/** Separate charges and transfers: the buyer pays the registry, and the seller's share follows after the delay. */
export class StripeProcessor implements Processor {
  readonly name: ProcessorName;
  readonly publishableKey: string;
  readonly connect: Connect;
  readonly #stripe: Stripe;

  constructor(settings: StripeSettings) {
    this.name = settings.isLive ? 'stripe-live' : 'stripe-test';
    this.publishableKey = settings.publishableKey;
    this.#stripe = stripeClient(settings);
    this.connect = stripeConnect(this.#stripe, settings.webhookSecrets);
  }

  createPayment({ id, cents, description, customer }: PaymentOrder): Promise<string> {
    const intent: Stripe.PaymentIntentCreateParams = {
      amount: cents,
      currency: 'usd',
      description,
      ...(customer
        ? { customer: customer.id, allowed_payment_method_types: ['card'] }
        : { automatic_payment_methods: { enabled: true } }),
      ...(customer?.savesCard && { setup_future_usage: 'off_session' }),
      transfer_group: id,
      metadata: { packetry_id: id },
    };
    return requesting(() =>
      createHarmless(`${id}/payment`, (options) => this.#stripe.paymentIntents.create(intent, options)),
    );
  }

  createCustomer(orgId: string, causeId: string): Promise<string> {
    const customer: Stripe.CustomerCreateParams = { metadata: { org_id: orgId } };
    return requesting(() =>
      createHarmless(`${causeId}/customer`, (options) => this.#stripe.customers.create(customer, options)),
    );
  }

  /** A PaymentIntent succeeds once however often it is confirmed. */
  chargeCard(reference: string, cardId: string): Promise<boolean> {
    const { StripeCardError, StripeInvalidRequestError } = Stripe.errors;
    return requesting(async () => {
      try {
        await this.#stripe.paymentIntents
          .confirm(reference, { payment_method: cardId, off_session: true })
          .catch(unlessCode('payment_intent_unexpected_state'));
        return true;
      } catch (error) {
        // The second is what a card gives that was removed in the dashboard.
        if (error instanceof StripeCardError || error instanceof StripeInvalidRequestError) return false;
        throw error;
      }
    });
  }

  readPayment(id: string): Promise<Reading> {
    return requesting(async () => {
      const intent = await this.#stripe.paymentIntents.retrieve(id, { expand: ['latest_charge'] });
      const charge = typeof intent.latest_charge === 'object' ? intent.latest_charge : null;
      const disputes = charge?.disputed ? (await this.#stripe.disputes.list({ payment_intent: id })).data : [];
      const unpaid = intent.status === 'canceled' ? 'canceled' : 'waiting';
      return {
        status: intent.status === 'succeeded' ? 'paid' : unpaid,
        clientSecret: intent.client_secret,
        currency: intent.currency,
        receivedCents: intent.amount_received,
        refundedCents: charge?.amount_refunded ?? 0,
        disputedCents: disputes.filter(withholds).reduce((sum, { amount }) => sum + amount, 0),
        isDisputeOpen: disputes.some(
          (dispute) => withholds(dispute) && !['lost', 'prevented'].includes(dispute.status),
        ),
        card: cardOf(charge),
      };
    });
  }

  async cancelPayment(id: string): Promise<void> {
    await requesting(() => this.#stripe.paymentIntents.cancel(id).catch(unlessCode('payment_intent_unexpected_state')));
  }

  /** A whole refund cannot happen twice, so the SDK's own key for each call is enough, and a refusal is not remembered. */
  async refundPayment(id: string): Promise<void> {
    await requesting(() =>
      this.#stripe.refunds.create({ payment_intent: id }).catch(unlessCode('charge_already_refunded')),
    );
  }

  /**
   * Stripe forgets an idempotency key after a day, so what was sent is looked up first. Each key names the state that
   * was seen and not the amount, so of two calls that saw the same state only one can act.
   */
  settlePayout({ causeId, reference, accountId, cents, isHeld }: PayoutOrder): Promise<number> {
    const { transfers, paymentIntents } = this.#stripe;
    return requesting(async () => {
      const sent = (await transfers.list({ transfer_group: causeId, limit: 100 })).data;
      let excess = sent.reduce((sum, { amount, amount_reversed }) => sum + amount - amount_reversed, 0) - cents;
      if (excess < 0 && isHeld) return cents + excess;
      if (excess < 0) {
        if (!accountId) throw new Error(`${causeId} has no account to be paid out to.`);
        // Tied to its charge, a transfer need not wait for the balance. A charge can fund only so much, so just the first is.
        const charge =
          reference && sent.length === 0 ? idOf((await paymentIntents.retrieve(reference)).latest_charge) : undefined;
        await transfers.create(
          {
            amount: -excess,
            currency: 'usd',
            destination: accountId,
            transfer_group: causeId,
            source_transaction: charge,
          },
          { idempotencyKey: `${causeId}/transfer/${sent.length}` },
        );
      }
      for (const { id, amount: whole, amount_reversed } of sent) {
        const amount = Math.min(excess, whole - amount_reversed);
        if (amount <= 0) continue;
        await transfers.createReversal(id, { amount }, { idempotencyKey: `${id}/reversal/${amount_reversed}` });
        excess -= amount;
      }
      return cents;
    });
  }
}
