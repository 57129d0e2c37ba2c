import * as z from 'zod';
import { failureSchema } from '../../../registry/base/envelope.ts';
import { type FunctionRoute, jsonResponse } from '../../platform/http/function-route.ts';

const inBase64 = (about: string): z.ZodOptional<z.ZodString> => z.string().optional().describe(`${about}, in base64.`);

const challengeSchema = failureSchema.extend({
  x402Version: z.literal(1).optional(),
  accepts: z.array(z.looseObject({})).optional().describe("With x402: the requirements, in version 1's form."),
});

/** Adds the headers and fields of x402 to a route's description. */
export function describeX402<Deps>({ spec, handler }: FunctionRoute<Deps>): FunctionRoute<Deps> {
  const { request, responses } = spec;
  const headers = z.object({
    'PAYMENT-SIGNATURE': inBase64('An x402 version 2 payment'),
    'X-PAYMENT': inBase64('An x402 version 1 payment'),
  });
  const refusal = responses[402];
  const codes = (refusal && 'description' in refusal && refusal.description) || '';
  const challenge = {
    ...jsonResponse(codes, challengeSchema),
    headers: z.object({ 'PAYMENT-REQUIRED': inBase64("With x402: the requirements, in version 2's form") }),
  };
  return { spec: { ...spec, request: { ...request, headers }, responses: { ...responses, 402: challenge } }, handler };
}
