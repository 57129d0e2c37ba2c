import { eq } from 'drizzle-orm';
import { PacketryError } from '../../registry/base/errors.ts';
import type { PurchaseView } from '../../registry/formats/api/buyer-views.ts';
import { changePurchase } from '../buying/purchases/change-purchase.ts';
import { lapseWaiting, purchaseView } from '../buying/purchases/purchase.ts';
import { purchasePage } from '../buying/purchases/purchase-pages.ts';
import { settlePurchase } from '../buying/purchases/settle-purchase.ts';
import { purchases } from '../buying/schema/purchases.ts';
import { statusOf } from '../identity/callers/access.ts';
import { type Organization, organizations, users } from '../identity/schema/accounts.ts';
import { walletOf } from '../money/wallet/wallet.ts';
import type { Market } from '../platform/services.ts';

export interface OrganizationView {
  org_id: string;
  org_name: string;
  status: ReturnType<typeof statusOf> | 'DELETED';
  verification_tier: Organization['tier'];
  email: string | null;
}

/** A deleted organization has no user, but may still have purchases to refund or payouts to stop. */
async function findOrganization({ db }: Market, idOrEmail: string): Promise<OrganizationView> {
  const [found] = await db
    .select({ org: organizations, user: users })
    .from(organizations)
    .leftJoin(users, eq(users.orgId, organizations.id))
    .where(idOrEmail.includes('@') ? eq(users.email, idOrEmail.toLowerCase()) : eq(organizations.id, idOrEmail));
  if (!found)
    throw new PacketryError(
      'NOT_FOUND',
      `No account is known as ${idOrEmail}.`,
      "Give an organization's id or its user's email address, and check DATABASE_URL.",
    );
  const { org, user } = found;
  const abandoned = org.suspendedAt ? 'SUSPENDED' : 'DELETED';
  return {
    org_id: org.id,
    org_name: org.name,
    status: user ? statusOf({ org, user }) : abandoned,
    verification_tier: org.tier,
    email: user?.email ?? null,
  };
}

export async function showOrganization(
  market: Market,
  idOrEmail: string,
): Promise<{ organization: OrganizationView; wallet_balance_cents: number; purchases: PurchaseView[] }> {
  const organization = await findOrganization(market, idOrEmail);
  const { rows } = await purchasePage(market.db, eq(purchases.orgId, organization.org_id), { limit: 100 });
  const { balanceCents } = await walletOf(market.db, organization.org_id);
  return {
    organization,
    wallet_balance_cents: balanceCents,
    purchases: rows.map(({ purchase }) => purchaseView(purchase)),
  };
}

export async function changeOrganization(
  market: Market,
  idOrEmail: string,
  changes: Partial<Pick<Organization, 'tier' | 'suspendedAt'>>,
): Promise<{ organization: OrganizationView }> {
  const { org_id: id } = await findOrganization(market, idOrEmail);
  const now = market.clock();
  await market.db.transaction(async (tx) => {
    await tx.update(organizations).set(changes).where(eq(organizations.id, id));
    // Nobody should go on to pay for what it cannot then download, or to a seller who is not paid.
    if (changes.suspendedAt) await lapseWaiting(tx, id, now);
  });
  return { organization: await findOrganization(market, id) };
}

/** The wish is recorded first, so that `jobs` finishes a refund that is cut short. */
export async function refundPurchase(market: Market, id: string): Promise<{ purchase: PurchaseView }> {
  const [stored] = await market.db.select().from(purchases).where(eq(purchases.id, id));
  if (!stored)
    throw new PacketryError(
      'NOT_FOUND',
      `There is no purchase ${id}.`,
      '`packetry admin show EMAIL` lists those of a buyer.',
    );
  const { purchase } = await settlePurchase(market, stored);
  if (purchase.status === 'REFUNDED') return { purchase: purchaseView(purchase) };
  if (purchase.status !== 'COMPLETED' || purchase.priceCents === 0) {
    const state = purchase.priceCents === 0 ? 'free' : purchase.status;
    const fix =
      state === 'DISPUTED' ? "Answer the dispute in Stripe's dashboard." : 'Only a completed, paid purchase can be.';
    throw new PacketryError('PURCHASE_STATE_CONFLICT', `${id} is ${state}, so it cannot be refunded.`, fix);
  }
  const wanted = await changePurchase(market, id, (_, now) => ({ refundWanted: true, checkAt: now }));
  return { purchase: purchaseView((await settlePurchase(market, wanted)).purchase) };
}
