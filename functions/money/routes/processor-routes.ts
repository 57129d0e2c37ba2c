import { eq } from 'drizzle-orm';
import * as z from 'zod';
import { successSchema } from '../../../registry/base/envelope.ts';
import { MIB } from '../../../registry/base/limits.ts';
import { settlePurchase } from '../../buying/purchases/settle-purchase.ts';
import { purchases } from '../../buying/schema/purchases.ts';
import { publicRoute } from '../../platform/http/api-route.ts';
import { notFound } from '../../platform/http/failures.ts';
import { type FunctionRoute, failureResponse, jsonResponse } from '../../platform/http/function-route.ts';
import { NO_INPUT, readBody } from '../../platform/http/input.ts';
import { withOneCatalog } from '../../platform/services.ts';
import { refreshOnboarding } from '../sales/payout-accounts.ts';
import { topUps } from '../schema/wallets.ts';
import { settleTopUp } from '../wallet/settle-top-up.ts';

export const publishableKeyRoute = publicRoute({
  method: 'get',
  path: '/v1/meta/stripe-publishable-key',
  operationId: 'getStripePublishableKey',
  summary: "The key with which a browser confirms a purchase's client_secret.",
  input: NO_INPUT,
  data: z.object({ publishable_key: z.string().nullable().describe('Null in the sandbox.'), sandbox: z.boolean() }),
  handle: async ({ market: { payments } }) => ({
    publishable_key: payments.publishableKey,
    sandbox: payments.processor === 'sandbox',
  }),
});

/** An event only says what to look at. What counts is read from Stripe, so its order and its repeats do not matter. */
export const stripeEventRoute: FunctionRoute = {
  spec: {
    method: 'post',
    path: '/v1/webhooks/stripe',
    operationId: 'receiveStripeEvent',
    summary: "For Stripe's signed events alone.",
    request: { headers: z.object({ 'Stripe-Signature': z.string() }) },
    responses: {
      200: jsonResponse(
        'It is dealt with, or is not about us.',
        successSchema(z.object({ received: z.literal(true) })),
      ),
      400: failureResponse('SIGNATURE_INVALID'),
      413: failureResponse('BODY_TOO_LARGE'),
    },
  },
  handler: (services) => async (context) => {
    const market = withOneCatalog(await services.market());
    const { connect } = market.payments;
    if (!connect) throw notFound();
    const subject = connect.readEvent(
      await readBody(context, MIB),
      context.req.header('Stripe-Signature') ?? '',
      market.clock(),
    );
    if (subject?.kind === 'account') await refreshOnboarding(market, subject.id);
    if (subject?.kind === 'payment') {
      for (const purchase of await market.db.select().from(purchases).where(eq(purchases.paymentId, subject.id)))
        await settlePurchase(market, purchase);
      for (const topUp of await market.db.select().from(topUps).where(eq(topUps.paymentId, subject.id)))
        await settleTopUp(market, topUp);
    }
    return context.json({ ok: true, data: { received: true } });
  },
};
