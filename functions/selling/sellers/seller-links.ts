import { eq } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { Access } from '../../identity/callers/access.ts';
import type { CatalogDeps } from '../../listings/require-listing.ts';
import { sellerLinks } from '../../money/schema/payouts.ts';
import type { DatabaseDeps } from '../../platform/database/database.ts';

/** The access of every route for sellers. */
export const BY_SELLER = { needs: 'sell', as: 'SELLER' } as const satisfies Access;

/** The refusal of a seller's name that is another organization's. */
export function notYourSeller(seller: string, orgId: string): PacketryError {
  return new PacketryError(
    'SELLER_FORBIDDEN',
    `The seller ${seller} is taken, and its account_id is not your organization.`,
    `Choose another name. If it is yours, put "account_id: ${orgId}" in its seller.yaml, and have that released.`,
  );
}

/** The released sellers whose `account_id` is this organization. */
export async function sellersNaming(
  { db, catalog }: DatabaseDeps & CatalogDeps,
  orgId: string,
): Promise<{ name: string; display_name: string; confirmed: boolean }[]> {
  const links = await db.select().from(sellerLinks).where(eq(sellerLinks.orgId, orgId));
  return [...(await (await catalog()).sellersOf(orgId))].map(([name, { display_name }]) => ({
    name,
    display_name,
    confirmed: links.some(({ seller }) => seller === name),
  }));
}
