import { and, eq } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { Listing } from '../../../registry/catalog/listing.ts';
import { type Access, isTrading } from '../../identity/callers/access.ts';
import { organizations } from '../../identity/schema/accounts.ts';
import { payoutSetup } from '../../money/sales/payout-accounts.ts';
import { prepared, slot } from '../../platform/database/prepared.ts';
import type { Market } from '../../platform/services.ts';
import { sellerLinks } from '../schema/selling.ts';

export const SELLING = { needs: 'sell', as: 'SELLER' } as const satisfies Access;

export function notYourSeller(seller: string, orgId: string): PacketryError {
  return new PacketryError(
    'SELLER_FORBIDDEN',
    `The seller ${seller} is taken, and its account_id is not your organization.`,
    `Choose another name. If it is yours, put "account_id: ${orgId}" in its seller.yaml, and have that released.`,
  );
}

export interface SellerStanding {
  /** Set once both sides have said so: `seller.yaml` names the organization, and the organization confirmed. */
  orgId: string | null;
  isTrading: boolean;
  canBePaid: boolean;
}

const linkedOrganization = prepared((db) =>
  db
    .select({ org: organizations })
    .from(sellerLinks)
    .innerJoin(organizations, eq(organizations.id, sellerLinks.orgId))
    .where(and(eq(sellerLinks.orgId, slot('orgId')), eq(sellerLinks.seller, slot('seller')))),
);

export async function sellerStanding(market: Market, { seller, sellerName }: Listing): Promise<SellerStanding> {
  const [found] = seller.account_id
    ? await linkedOrganization(market.db, { orgId: seller.account_id, seller: sellerName })
    : [];
  if (!found) return { orgId: null, isTrading: true, canBePaid: !market.payments.connect };
  return {
    orgId: found.org.id,
    isTrading: isTrading(found.org),
    canBePaid: (await payoutSetup(market, found.org.id)).onboarded,
  };
}

/** The released sellers whose `account_id` is this organization. */
export async function sellersNaming(
  { db, catalog }: Market,
  orgId: string,
): Promise<{ name: string; display_name: string; confirmed: boolean }[]> {
  const links = await db.select().from(sellerLinks).where(eq(sellerLinks.orgId, orgId));
  return [...(await (await catalog()).sellersOf(orgId))].map(([name, { display_name }]) => ({
    name,
    display_name,
    confirmed: links.some(({ seller }) => seller === name),
  }));
}
