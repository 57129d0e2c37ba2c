import { eq, sql } from 'drizzle-orm';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { type StandingView, standingSchema } from '../../../registry/formats/api/seller-views.ts';
import { purchases } from '../../buying/schema/purchases.ts';
import { owedTo } from '../../money/books/books.ts';
import { inviteToOnboard, payoutSetup, refreshOnboarding } from '../../money/sales/payout-accounts.ts';
import { only } from '../../platform/database/database.ts';
import { accountRoute } from '../../platform/http/api-route.ts';
import { NO_INPUT, typedText } from '../../platform/http/input.ts';
import { spend } from '../../platform/http/rate-limits.ts';
import type { Market } from '../../platform/services.ts';
import { sellerLinks } from '../schema/selling.ts';
import { SELLING, sellersNaming } from './seller-links.ts';

async function standingView(market: Market, orgId: string): Promise<StandingView> {
  const { db } = market;
  const { accountId, onboarded } = await payoutSetup(market, orgId);
  const isOurs = eq(purchases.sellerOrgId, orgId);
  return {
    org_id: orgId,
    sellers: await sellersNaming(market, orgId),
    stripe_connect_account_id: accountId,
    // A seller comes here straight from onboarding, perhaps ahead of Stripe's event.
    stripe_connect_onboarded: onboarded || (accountId !== null && (await refreshOnboarding(market, accountId))),
    owed_cents: await owedTo(db, orgId),
    paid_out_cents: only(
      await db
        .select({ cents: sql`coalesce(sum(${purchases.paidOutCents}), 0)`.mapWith(Number) })
        .from(purchases)
        .where(isOurs),
    ).cents,
  };
}

const standing = accountRoute({
  method: 'get',
  path: '/v1/seller',
  operationId: 'getSellerStanding',
  summary: 'The sellers that name this organization, and whether and what it is paid.',
  access: SELLING,
  input: NO_INPUT,
  data: standingSchema,
  failures: ['RATE_LIMITED'],
  async handle({ market, caller }) {
    await spend(market, 'payment_calls_per_org', caller.org.id);
    return standingView(market, caller.org.id);
  },
});

const confirm = accountRoute({
  method: 'post',
  path: '/v1/seller/confirm',
  operationId: 'confirmSeller',
  summary: 'Confirm that a seller whose account_id is this organization is really its own.',
  access: SELLING,
  input: z.strictObject({ seller: typedText(100).describe("Its folder's name under packets/.") }),
  data: standingSchema,
  failures: ['NOT_FOUND', 'RATE_LIMITED'],
  async handle({ market, caller: { org }, input: { seller } }) {
    await spend(market, 'payment_calls_per_org', org.id);
    if ((await (await market.catalog()).seller(seller))?.account_id !== org.id) {
      throw new PacketryError(
        'NOT_FOUND',
        'No released seller of that name has your organization as its account_id.',
        `Put "account_id: ${org.id}" in its seller.yaml, and have that released.`,
      );
    }
    await market.db
      .insert(sellerLinks)
      .values({ orgId: org.id, seller, confirmedAt: market.clock() })
      .onConflictDoNothing();
    return standingView(market, org.id);
  },
});

const connect = accountRoute({
  method: 'post',
  path: '/v1/auth/stripe/connect',
  operationId: 'startPayoutSetup',
  summary: "Get a link to Stripe's onboarding, for a person to follow in a browser.",
  access: { needs: 'login', as: 'SELLER' },
  input: NO_INPUT,
  data: z.object({
    onboarding_url: z.url(),
    stripe_connect_account_id: z.string().nullable().describe('Null in the sandbox, which needs no onboarding.'),
  }),
  failures: ['RATE_LIMITED'],
  async handle({ market, caller }) {
    const page = `${(await market.catalog()).siteUrl}/seller/`;
    const { connect } = market.payments;
    if (!connect) return { onboarding_url: page, stripe_connect_account_id: null };
    await spend(market, 'payment_calls_per_org', caller.org.id);
    const accountId = await inviteToOnboard(market, connect, caller.org.id);
    return { onboarding_url: await connect.onboardingUrl(accountId, page), stripe_connect_account_id: accountId };
  },
});

export const SELLER_ROUTES = [standing, confirm, connect];
