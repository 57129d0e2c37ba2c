import { eq } from 'drizzle-orm';
import { PacketryError } from '../../registry/base/errors.ts';
import type { PurchaseView } from '../../registry/formats/api/buyer-views.ts';
import { type BuyingDeps, purchaseView } from '../buying/purchases/purchase.ts';
import { purchasePage } from '../buying/purchases/purchase-pages.ts';
import { refundPurchase } from '../buying/purchases/settle-purchase.ts';
import { purchases } from '../buying/schema/purchases.ts';
import { statusOf } from '../identity/callers/access.ts';
import { changeOrganization } from '../identity/organizations/organization.ts';
import { type Organization, organizations, users } from '../identity/schema/accounts.ts';
import { walletOf } from '../money/wallet/wallet.ts';
import type { DatabaseDeps } from '../platform/database/database.ts';
import type { TransactionDeps } from '../platform/events/transaction.ts';

/** An organization as the operator sees it. */
export interface OrganizationView {
  org_id: string;
  org_name: string;
  status: ReturnType<typeof statusOf> | 'DELETED';
  verification_tier: Organization['tier'];
  email: string | null;
}

/** A deleted organization has no user, but may still have purchases to refund or payouts to stop. */
async function findOrganization({ db }: DatabaseDeps, idOrEmail: string): Promise<OrganizationView> {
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

/** For `packetry admin show`. */
export async function showOrganization(
  deps: DatabaseDeps,
  idOrEmail: string,
): Promise<{ organization: OrganizationView; wallet_balance_cents: number; purchases: PurchaseView[] }> {
  const organization = await findOrganization(deps, idOrEmail);
  const { rows } = await purchasePage(deps.db, eq(purchases.orgId, organization.org_id), { limit: 100 });
  const { balanceCents } = await walletOf(deps.db, organization.org_id);
  return {
    organization,
    wallet_balance_cents: balanceCents,
    purchases: rows.map(({ purchase }) => purchaseView(purchase)),
  };
}

/** For `packetry admin suspend`, `reinstate` and `tier`. */
export async function amendOrganization(
  deps: TransactionDeps,
  idOrEmail: string,
  changes: Partial<Pick<Organization, 'tier' | 'suspendedAt'>>,
): Promise<{ organization: OrganizationView }> {
  const { org_id: id } = await findOrganization(deps, idOrEmail);
  await changeOrganization(deps, id, changes);
  return { organization: await findOrganization(deps, id) };
}

/** For `packetry admin refund`. */
export async function refundById(deps: BuyingDeps, id: string): Promise<{ purchase: PurchaseView }> {
  const [stored] = await deps.db.select().from(purchases).where(eq(purchases.id, id));
  if (!stored)
    throw new PacketryError(
      'NOT_FOUND',
      `There is no purchase ${id}.`,
      '`packetry admin show EMAIL` lists those of a buyer.',
    );
  return { purchase: purchaseView(await refundPurchase(deps, stored)) };
}
