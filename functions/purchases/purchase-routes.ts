import { eq } from 'drizzle-orm';
import * as z from 'zod';
import { paginationSchema } from '../../registry/api/envelope.ts';
import { purchaseSchema } from '../../registry/market/buyer-views.ts';
import { hasScope } from '../accounts/access.ts';
import { purchases } from '../database/schema.ts';
import { accountRoute } from '../http/api-route.ts';
import { NO_INPUT } from '../http/input.ts';
import { spend } from '../http/rate-limits.ts';
import { logFault } from '../log.ts';
import { orderSchema, placeOrder } from './place-order.ts';
import { ownPurchase, purchaseView, WAITING, wrongState } from './purchase.ts';
import { purchasePage, purchasePageFields } from './purchase-pages.ts';
import { cancelPurchase, settlePurchase } from './settle-purchase.ts';

const create = accountRoute({
  method: 'post',
  path: '/v1/purchases',
  operationId: 'createPurchase',
  summary:
    "Get a listing. A free one is COMPLETED at once, a paid one is PENDING until it is paid, and a gated one waits for the seller's consent.",
  access: { needs: 'purchase', as: 'BUYER' },
  input: orderSchema,
  data: purchaseSchema,
  successes: {
    200: 'The purchase that this key made, or by which you own the listing or are buying it. Nothing more is charged.',
    201: 'A new purchase.',
  },
  failures: [
    'NOT_FOUND',
    'BUYER_TIER_REQUIRED',
    'IDEMPOTENCY_CONFLICT',
    'LISTING_UNAVAILABLE',
    'MAX_PRICE_EXCEEDED',
    'SELLER_PAYOUT_SETUP_REQUIRED',
    'PURCHASE_STATE_CONFLICT',
    'TAKEN_DOWN',
    'RATE_LIMITED',
  ],
  async handle({ market, caller, input, setStatus }) {
    await spend(market, 'payment_calls_per_org', caller.org.id);
    const placed = await placeOrder(market, caller.org.id, input);
    if (placed.isNew) setStatus(201);
    if (!WAITING.includes(placed.purchase.status)) return purchaseView(placed.purchase);
    const { purchase, clientSecret } = await settlePurchase(market, placed.purchase);
    return purchaseView(purchase, clientSecret);
  },
});

const list = accountRoute({
  method: 'get',
  path: '/v1/purchases',
  operationId: 'listPurchases',
  summary: "The organization's purchases, newest first.",
  access: { needs: 'read' },
  input: z.strictObject(purchasePageFields),
  data: z.object({ purchases: z.array(purchaseSchema), pagination: paginationSchema }),
  async handle({ market, caller, input }) {
    const { rows, pagination } = await purchasePage(market.db, eq(purchases.orgId, caller.org.id), input);
    return { purchases: rows.map(({ purchase }) => purchaseView(purchase)), pagination };
  },
});

const show = accountRoute({
  method: 'get',
  path: '/v1/purchases/{id}',
  operationId: 'getPurchase',
  summary: 'One purchase. Poll it to see a payment complete.',
  access: { needs: 'read' },
  input: NO_INPUT,
  data: purchaseSchema,
  failures: ['RATE_LIMITED'],
  async handle({ market, caller, id }) {
    const stored = await ownPurchase(market.db, caller.org.id, id);
    if (!WAITING.includes(stored.status)) return purchaseView(stored);
    await spend(market, 'payment_calls_per_org', caller.org.id);
    try {
      const { purchase, clientSecret } = await settlePurchase(market, stored);
      return purchaseView(purchase, hasScope(caller, 'purchase') ? clientSecret : null);
    } catch (error) {
      // What we last knew is still true enough to poll on.
      logFault(market.log, 'payment_unread', error, { id });
      return purchaseView(stored);
    }
  },
});

const cancel = accountRoute({
  method: 'post',
  path: '/v1/purchases/{id}/cancel',
  operationId: 'cancelPurchase',
  summary: 'Give up a purchase that waits for consent or payment.',
  access: { needs: 'purchase' },
  input: NO_INPUT,
  data: purchaseSchema,
  failures: ['PURCHASE_STATE_CONFLICT', 'RATE_LIMITED'],
  async handle({ market, caller, id }) {
    await ownPurchase(market.db, caller.org.id, id);
    await spend(market, 'payment_calls_per_org', caller.org.id);
    const { purchase } = await cancelPurchase(market, id);
    if (purchase.status !== 'CANCELED') throw wrongState(purchase, 'cancelled');
    return purchaseView(purchase);
  },
});

export const PURCHASE_ROUTES = [create, list, show, cancel];
