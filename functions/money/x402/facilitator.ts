import { HTTPFacilitatorClient } from '@x402/core/http';
import { type PaymentPayload, type PaymentRequirements, SettleError, VerifyError } from '@x402/core/types';
import { messageOf, PacketryError } from '../../../registry/base/errors.ts';
import type { X402Settings } from './x402-settings.ts';

type Pair = [PaymentPayload, PaymentRequirements];

function clientOf({ facilitatorUrl }: X402Settings): HTTPFacilitatorClient {
  // Verifying and settling must both fit in the 30 seconds that API Gateway allows a request.
  return new HTTPFacilitatorClient({ url: facilitatorUrl, timeoutMs: 12_000 });
}

function failed(error: unknown): PacketryError {
  const message = `The x402 facilitator failed: ${messageOf(error).replace(/\.$/, '')}.`;
  return new PacketryError('X402_FAILED', message, 'Check PACKETRY_X402_FACILITATOR_URL.', { cause: error });
}

/** Why the facilitator will not take a payment, or `undefined` if it will. No money moves. */
export async function objectionTo(x402: X402Settings, pair: Pair): Promise<string | undefined> {
  try {
    const { isValid, invalidReason = 'no reason given' } = await clientOf(x402).verify(...pair);
    return isValid ? undefined : invalidReason;
  } catch (error) {
    if (error instanceof VerifyError && error.statusCode < 500) return error.invalidReason ?? 'no reason given';
    throw failed(error);
  }
}

/** Has the transfer made, and gives its transaction. A failure does not show that no money moved. */
export async function settle(x402: X402Settings, pair: Pair): Promise<string> {
  try {
    const answer = await clientOf(x402).settle(...pair);
    if (answer.success && answer.transaction) return answer.transaction;
    throw new SettleError(200, answer);
  } catch (error) {
    throw failed(error);
  }
}

/** The versions of the protocol in which it settles payments on our network. */
export async function supportedVersions(x402: X402Settings): Promise<number[]> {
  const { kinds } = await clientOf(x402)
    .getSupported()
    .catch((error: unknown) => Promise.reject(failed(error)));
  const names: string[] = [x402.network.id, x402.network.name];
  const ours = kinds.filter(({ scheme, network }) => scheme === 'exact' && names.includes(network));
  return [...new Set(ours.map(({ x402Version }) => x402Version))];
}
