import { and, eq, inArray } from 'drizzle-orm';
import { PacketryError } from '../../registry/errors.ts';
import type { AccountView } from '../../registry/market/account-views.ts';
import type { PurchaseView } from '../../registry/market/buyer-views.ts';
import type { Account } from '../accounts/access.ts';
import { accountView, findAccount } from '../accounts/account.ts';
import { only } from '../database/database.ts';
import { type Organization, organizations, purchases, users } from '../database/schema.ts';
import { changePurchase } from '../purchases/change-purchase.ts';
import { purchaseView, WAITING } from '../purchases/purchase.ts';
import { purchasePage } from '../purchases/purchase-pages.ts';
import { refundIfWanted, settlePurchase } from '../purchases/settle-purchase.ts';
import type { Market } from '../services.ts';

async function requireAccount({ db }: Market, idOrEmail: string): Promise<Account> {
  const account = await findAccount(
    db,
    idOrEmail.includes('@') ? eq(users.email, idOrEmail.toLowerCase()) : eq(organizations.id, idOrEmail),
  );
  if (account) return account;
  throw new PacketryError(
    'NOT_FOUND',
    `No account is known as ${idOrEmail}.`,
    "Give an organization's id or its user's email address, and check DATABASE_URL.",
  );
}

export async function showOrganization(
  market: Market,
  idOrEmail: string,
): Promise<{ organization: AccountView; purchases: PurchaseView[] }> {
  const account = await requireAccount(market, idOrEmail);
  const { rows } = await purchasePage(market.db, eq(purchases.orgId, account.org.id), { limit: 100 });
  return {
    organization: await accountView(market, account),
    purchases: rows.map(({ purchase }) => purchaseView(purchase)),
  };
}

export async function changeOrganization(
  market: Market,
  idOrEmail: string,
  changes: Partial<Pick<Organization, 'tier' | 'suspendedAt'>>,
): Promise<{ organization: AccountView }> {
  const {
    user,
    org: { id },
  } = await requireAccount(market, idOrEmail);
  const now = market.clock();
  const org = await market.db.transaction(async (tx) => {
    const changed = only(await tx.update(organizations).set(changes).where(eq(organizations.id, id)).returning());
    // Nobody should go on to pay for what it cannot then download, or to a seller who is not paid.
    for (const side of changes.suspendedAt ? [purchases.orgId, purchases.sellerOrgId] : [])
      await tx
        .update(purchases)
        .set({ expiresAt: now, checkAt: now })
        .where(and(eq(side, id), inArray(purchases.status, WAITING)));
    return changed;
  });
  return { organization: await accountView(market, { user, org }) };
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
  return { purchase: purchaseView(await refundIfWanted(market, wanted)) };
}
