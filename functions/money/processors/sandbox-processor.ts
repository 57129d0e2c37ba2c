import { and, eq } from 'drizzle-orm';
import { only, type Queries } from '../../platform/database/database.ts';
import { sandboxPayments } from '../schema/payments.ts';
import type { PaymentOrder, PayoutOrder, Processor, Reading } from './processor.ts';

type Status = (typeof sandboxPayments.$inferSelect)['status'];

/** Takes a pretended payment from one status to another, if it has the first. */
export async function moveSandboxPayment(db: Queries, id: string, from: Status, to: Status): Promise<void> {
  await db
    .update(sandboxPayments)
    .set({ status: to })
    .where(and(eq(sandboxPayments.id, id), eq(sandboxPayments.status, from)));
}

/** Takes Stripe's place, and moves no money. */
export class SandboxProcessor implements Processor {
  readonly name = 'sandbox';
  readonly publishableKey = null;
  readonly #db: Queries;

  constructor(db: Queries) {
    this.#db = db;
  }

  async createPayment({ id: orderId, cents }: PaymentOrder): Promise<string> {
    const id = `sandbox_${orderId}`;
    await this.#db.insert(sandboxPayments).values({ id, cents }).onConflictDoNothing();
    return id;
  }

  async createCustomer(orgId: string): Promise<string> {
    return `sandbox_${orgId}`;
  }

  async chargeCard(reference: string): Promise<boolean> {
    await moveSandboxPayment(this.#db, reference, 'waiting', 'paid');
    return true;
  }

  async readPayment(id: string): Promise<Reading> {
    const { status, cents } = only(await this.#db.select().from(sandboxPayments).where(eq(sandboxPayments.id, id)));
    return {
      status: status === 'refunded' ? 'paid' : status,
      clientSecret: `${id}_secret`,
      currency: 'usd',
      receivedCents: status === 'paid' || status === 'refunded' ? cents : 0,
      refundedCents: status === 'refunded' ? cents : 0,
      disputedCents: 0,
      isDisputeOpen: false,
      card: { id: 'sandbox_card', brand: 'sandbox', last4: '0000' },
    };
  }

  cancelPayment(id: string): Promise<void> {
    return moveSandboxPayment(this.#db, id, 'waiting', 'canceled');
  }

  refundPayment(id: string): Promise<void> {
    return moveSandboxPayment(this.#db, id, 'paid', 'refunded');
  }

  /** There is nowhere to send it, so a payout is its entry in the books and no more. */
  async settlePayout({ cents, isHeld, recordedCents }: PayoutOrder): Promise<number> {
    return isHeld ? Math.min(cents, recordedCents) : cents;
  }
}
