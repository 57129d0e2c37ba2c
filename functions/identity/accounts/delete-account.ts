import { eq, sql } from 'drizzle-orm';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { formatPrice } from '../../../registry/base/phrases.ts';
import { lapseWaiting } from '../../buying/purchases/purchase.ts';
import { approvals } from '../../buying/schema/approvals.ts';
import { purchases } from '../../buying/schema/purchases.ts';
import { changeWallet, NO_CARD } from '../../money/wallet/wallet.ts';
import type { Queries } from '../../platform/database/database.ts';
import { accountRoute } from '../../platform/http/api-route.ts';
import { webhooks } from '../../webhooks/schema/webhooks.ts';
import { notActive } from '../callers/access.ts';
import { organizations, policies, users } from '../schema/accounts.ts';
import { messageSchema } from './account.ts';
import { passwordSchema, requirePassword } from './passwords.ts';

/** All that its people typed goes, but what they submitted for publication. The amounts stay, since the books name them. */
async function erase(tx: Queries, orgId: string, abandonsWallet: boolean, now: Date): Promise<void> {
  // Rows are locked in the order in which a payment locks them: purchases, wallet, webhooks, and the user for its mail.
  await tx
    .update(organizations)
    .set({ name: 'Deleted organization', deletedAt: now })
    .where(eq(organizations.id, orgId));
  await tx
    .update(purchases)
    .set({ declaredUse: '', token: sql`${purchases.token} || '{"name": ""}'`, policies: [] })
    .where(eq(purchases.orgId, orgId));
  await lapseWaiting(tx, orgId, now);
  const { balanceCents } = await changeWallet(tx, orgId, NO_CARD);
  if (balanceCents > 0 && !abandonsWallet)
    throw new PacketryError(
      'WALLET_NOT_EMPTY',
      `Your wallet still holds ${formatPrice(balanceCents)}.`,
      "Spend it, ask the registry's operator to refund it, or give it up with abandon_wallet.",
    );
  for (const table of [webhooks, users, policies, approvals]) await tx.delete(table).where(eq(table.orgId, orgId));
}

export const deleteAccountRoute = accountRoute({
  method: 'post',
  path: '/v1/auth/delete-account',
  operationId: 'deleteAccount',
  summary: 'Delete the user, its tokens and the name of its organization, for good. Purchases stay in the books.',
  access: { needs: 'login', evenIfInactive: true },
  input: z.strictObject({
    current_password: passwordSchema,
    abandon_wallet: z.boolean().default(false).describe('Delete it even if the wallet has money in it.'),
  }),
  data: messageSchema,
  failures: ['INVALID_CREDENTIALS', 'ORG_NOT_ACTIVE', 'WALLET_NOT_EMPTY', 'RATE_LIMITED'],
  async handle({ market, caller, input, address }) {
    const { user, org } = caller;
    // Otherwise deleting and registering again would lift a suspension.
    if (org.suspendedAt) throw notActive();
    await requirePassword(market, { email: user.email, password: input.current_password, address }, caller);
    await market.db.transaction((tx) => erase(tx, org.id, input.abandon_wallet, market.clock()));
    return { message: 'The account is deleted.' };
  },
});
