import {
  decodePaymentSignatureHeader,
  encodePaymentRequiredHeader,
  encodePaymentResponseHeader,
} from '@x402/core/http';
import type { PaymentPayload, PaymentRequirements } from '@x402/core/types';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { Challenge } from '../../platform/http/failures.ts';
import { MINUTE } from '../../platform/time.ts';
import type { X402Transfer } from '../schema/payments.ts';
import { usdcUnits, type X402Settings } from './x402-settings.ts';

/** How long a client is asked to make its signature last. A failed payment holds its purchase up for as long. */
const SIGNED_SECONDS = 2 * MINUTE;
/** The most that is accepted, for a client whose clock is fast. */
const LONGEST_SECONDS = 15 * MINUTE;

const hexOf = (digits: string): z.ZodString => z.string().regex(new RegExp(`^0x[\\da-fA-F]${digits}$`));
const uint = z.string().regex(/^\d{1,78}$/);

/** Only an EIP-3009 authorization is taken, and only these fields of it reach the facilitator. */
const paymentSchema = z.object({
  x402Version: z.literal([1, 2]),
  payload: z.object({
    signature: hexOf('+'),
    authorization: z.object({
      from: hexOf('{40}'),
      to: hexOf('{40}'),
      value: uint,
      validAfter: uint,
      validBefore: uint,
      nonce: hexOf('{64}'),
    }),
  }),
});
/** What a payer sends in its header. */
export type SignedPayment = z.infer<typeof paymentSchema>;

/** What a payer is asked to pay for. */
export interface Bill {
  cents: number;
  description: string;
  /** The route that takes the payment. */
  url: string;
  /** For the error of each 402. */
  details: Record<string, unknown>;
}

/** What one bill demands, in the words of both versions of the protocol. */
export class Demand {
  readonly #x402: X402Settings;
  readonly #details: Bill['details'];
  readonly #resource: { url: string; description: string; mimeType: string };
  readonly #requirements: PaymentRequirements;

  constructor(x402: X402Settings, { cents, description, url, details }: Bill) {
    const { network, payTo } = x402;
    this.#x402 = x402;
    this.#details = details;
    this.#resource = { url, description, mimeType: 'application/json' };
    this.#requirements = {
      scheme: 'exact',
      network: network.id,
      amount: String(usdcUnits(cents)),
      asset: network.asset,
      payTo,
      maxTimeoutSeconds: SIGNED_SECONDS,
      extra: network.domain,
    };
  }

  get #inVersion1(): object {
    const { amount, ...shared } = this.#requirements;
    const { url, ...about } = this.#resource;
    return { ...shared, ...about, network: this.#x402.network.name, maxAmountRequired: amount, resource: url };
  }

  /** The 402. Version 2 reads its header, and version 1 its body. */
  challenge(code: 'PAYMENT_REQUIRED' | 'PAYMENT_DECLINED', message: string): Challenge {
    const required = { x402Version: 2, error: message, resource: this.#resource, accepts: [this.#requirements] };
    const error = new PacketryError(
      code,
      message,
      'Send the same order again, with a new payment in PAYMENT-SIGNATURE or X-PAYMENT.',
      { details: this.#details },
    );
    const headers = { 'PAYMENT-REQUIRED': encodePaymentRequiredHeader(required) };
    return new Challenge(error, headers, { x402Version: 1, accepts: [this.#inVersion1] });
  }

  /** Refuses what is not a payment of this very amount to us. Whether its signature holds is the facilitator's to say. */
  read(header: string, now: Date): SignedPayment {
    const refuse = (message: string): Challenge => this.challenge('PAYMENT_DECLINED', message);
    let payment: SignedPayment;
    try {
      payment = paymentSchema.parse(decodePaymentSignatureHeader(header));
    } catch {
      throw refuse('The header is not an x402 payment with an EIP-3009 authorization.');
    }
    const { to, value, validBefore } = payment.payload.authorization;
    const { payTo, amount } = this.#requirements;
    if (to.toLowerCase() !== payTo.toLowerCase() || BigInt(value) !== BigInt(amount))
      throw refuse(`The payment must be exactly ${amount} units to ${payTo}.`);
    if (Number(validBefore) > now.getTime() / 1000 + LONGEST_SECONDS)
      throw refuse(`The payment must expire within ${LONGEST_SECONDS / MINUTE} minutes.`);
    return payment;
  }

  /** For the facilitator, in the version that the payer spoke. */
  pairedWith({ x402Version, payload }: SignedPayment): [PaymentPayload, PaymentRequirements] {
    const accepted = this.#requirements;
    if (x402Version === 2) return [{ x402Version, resource: this.#resource, accepted, payload }, accepted];
    const pair: unknown = [
      { x402Version, scheme: 'exact', network: this.#x402.network.name, payload },
      this.#inVersion1,
    ];
    // The library's client sends either version as it is, but is typed for version 2 alone.
    return pair as [PaymentPayload, PaymentRequirements];
  }

  receiptHeaders({ payer, transaction }: X402Transfer): Record<string, string> {
    if (!transaction) return {};
    const { id, name } = this.#x402.network;
    const receipt = { success: true, payer, transaction, network: id };
    return {
      'PAYMENT-RESPONSE': encodePaymentResponseHeader(receipt),
      'X-PAYMENT-RESPONSE': Buffer.from(JSON.stringify({ ...receipt, network: name })).toString('base64'),
    };
  }
}
