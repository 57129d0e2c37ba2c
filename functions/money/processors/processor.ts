export const PROCESSORS = ['sandbox', 'stripe-test', 'stripe-live'] as const;
export type Processor = (typeof PROCESSORS)[number];

/** The processor's id for a card that may be charged again, and what a person knows it by. */
export interface Card {
  id: string;
  brand: string;
  last4: string;
}

export interface PaymentOrder {
  /** Of the purchase or the top-up. */
  id: string;
  cents: number;
  description: string;
  /** For a payment that saves a card, or that is to be made with the saved one. */
  customer?: { id: string; savesCard: boolean } | undefined;
}

/** A payment as its processor has it now. */
export interface Payment {
  status: 'waiting' | 'paid' | 'canceled';
  /** What lets a browser pay it. It is never stored. */
  clientSecret: string | null;
  currency: string;
  receivedCents: number;
  refundedCents: number;
  /** Held back by a dispute that is open or was lost. */
  disputedCents: number;
  isDisputeOpen: boolean;
  /** The card that paid it, if one did. */
  card?: Card | undefined;
}

export interface Payout {
  purchaseId: string;
  /** Null if no card paid for it, and so the registry's balance must. */
  paymentId: string | null;
  accountId: string | null;
  /** What the seller should have of this purchase in all. */
  cents: number;
  /** If so, money may be taken back, but none is sent. */
  isHeld: boolean;
  /** What our own records say that it has had. */
  recordedCents: number;
}

/** Each call may be repeated, or made by two processes at once, without moving money twice. */
export interface Payments {
  readonly processor: Processor;
  readonly publishableKey: string | null;
  /** A repeat may leave a spare payment, which is harmless as long as only one id is kept and shown. */
  createPayment(order: PaymentOrder): Promise<string>;
  /** Another top-up makes another, so that one which was deleted is not given again. */
  createCustomer(orgId: string, topUpId: string): Promise<string>;
  /** Pays with nobody present. False if the card is refused, or its bank wants to ask its holder. */
  chargeCard(paymentId: string, cardId: string): Promise<boolean>;
  readPayment(id: string): Promise<Payment>;
  /** Does nothing to one that is past cancelling. */
  cancelPayment(id: string): Promise<void>;
  /** Refunds whatever is left. */
  refundPayment(id: string): Promise<void>;
  /** Transfers or reverses the difference from what the seller has had so far, and returns what it then has. */
  settlePayout(payout: Payout): Promise<number>;
  /** Unset where sellers need no account. */
  readonly connect?: Connect;
}

export type Subject = { kind: 'payment' | 'account'; id: string };

export interface Connect {
  createAccount(orgId: string): Promise<string>;
  onboardingUrl(accountId: string, returnUrl: string): Promise<string>;
  isOnboarded(accountId: string): Promise<boolean>;
  /** What a signed event is about, if it concerns us. Fails unless the signature holds. */
  readEvent(body: Buffer, signature: string, now: Date): Subject | undefined;
}
