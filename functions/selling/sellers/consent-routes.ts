import { and, eq, inArray, type SQL } from 'drizzle-orm';
import * as z from 'zod';
import { paginationSchema } from '../../../registry/base/envelope.ts';
import { type AccessRequestView, accessRequestSchema } from '../../../registry/formats/api/seller-views.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { type Changes, changePurchase, completion } from '../../buying/purchases/change-purchase.ts';
import { PATIENCE, wrongState } from '../../buying/purchases/purchase.ts';
import { purchasePage, purchasePageFields } from '../../buying/purchases/purchase-pages.ts';
import { cancelPurchase, hasLapsed } from '../../buying/purchases/settle-purchase.ts';
import { type Purchase, purchases } from '../../buying/schema/purchases.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import { accountRoute } from '../../platform/http/api-route.ts';
import { notYours } from '../../platform/http/failures.ts';
import { NO_INPUT } from '../../platform/http/input.ts';
import type { Market } from '../../platform/services.ts';
import { after } from '../../platform/time.ts';
import { SELLING, sellersNaming } from './seller-links.ts';

const PATH = '/v1/seller/access-requests';

function requestView({ purchase, buyer }: { purchase: Purchase; buyer: Organization }): AccessRequestView {
  return {
    id: purchase.id,
    status: purchase.status,
    listing_id: listingId(purchase.packet),
    declared_use: purchase.declaredUse,
    price_cents: purchase.priceCents,
    buyer: { org_id: buyer.id, org_name: buyer.name, verification_tier: buyer.tier },
    created_at: purchase.createdAt.toISOString(),
  };
}

async function soldBy(market: Market, orgId: string): Promise<SQL> {
  const confirmed = (await sellersNaming(market, orgId)).filter(({ confirmed }) => confirmed);
  return inArray(
    purchases.seller,
    confirmed.map(({ name }) => name),
  );
}

const list = accountRoute({
  method: 'get',
  path: PATH,
  operationId: 'listAccessRequests',
  summary: "The purchases that wait for this seller's consent, newest first.",
  access: SELLING,
  input: z.strictObject(purchasePageFields),
  data: z.object({ access_requests: z.array(accessRequestSchema), pagination: paginationSchema }),
  async handle({ market, caller, input }) {
    const waiting = and(await soldBy(market, caller.org.id), eq(purchases.status, 'PENDING_CONSENT'));
    const { rows, pagination } = await purchasePage(market.db, waiting, input);
    return { access_requests: rows.map(requestView), pagination };
  },
});

interface Decision {
  verb: string;
  participle: string;
  summary: string;
  changes(purchase: Purchase, now: Date): Changes;
  isMade(purchase: Purchase): boolean;
}

const DECISIONS: readonly Decision[] = [
  {
    verb: 'approve',
    participle: 'approved',
    summary: 'Consent. A free purchase completes, and a paid one waits for its payment.',
    changes: ({ priceCents }, now) => ({
      consentedAt: now,
      ...(priceCents === 0
        ? { ...completion(now), checkAt: null }
        : { status: 'PENDING', checkAt: now, expiresAt: after(now, PATIENCE.forPaymentAfterConsent) }),
    }),
    isMade: ({ consentedAt }) => consentedAt !== null,
  },
  {
    verb: 'decline',
    participle: 'declined',
    summary: 'Refuse.',
    changes: () => ({ status: 'DECLINED', checkAt: null }),
    isMade: ({ status }) => status === 'DECLINED',
  },
];

const decisions = DECISIONS.map(({ verb, participle, summary, changes, isMade }) =>
  accountRoute({
    method: 'post',
    path: `${PATH}/{id}/${verb}`,
    operationId: `${verb}AccessRequest`,
    summary,
    access: SELLING,
    input: NO_INPUT,
    data: accessRequestSchema,
    failures: ['PURCHASE_STATE_CONFLICT'],
    async handle({ market, caller, id }) {
      const [found] = (
        await purchasePage(market.db, and(await soldBy(market, caller.org.id), eq(purchases.id, id)), {})
      ).rows;
      if (!found) throw notYours('access request', PATH);
      if (await hasLapsed(market, found.purchase)) await cancelPurchase(market, id);
      const purchase = await changePurchase(market, id, (latest, now) =>
        latest.status === 'PENDING_CONSENT' ? changes(latest, now) : undefined,
      );
      if (!isMade(purchase)) throw wrongState(purchase, participle);
      return requestView({ ...found, purchase });
    },
  }),
);

export const CONSENT_ROUTES = [list, ...decisions];
