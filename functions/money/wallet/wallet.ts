import { eq, sql } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import { formatPrice } from '../../../registry/base/phrases.ts';
import { together } from '../../../registry/base/together.ts';
import type { Batch, Part } from '../../platform/database/batch.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import { prepared, slot } from '../../platform/database/prepared.ts';
import { newId } from '../../platform/ids.ts';
import { type Wallet, wallets, walletTransactions } from '../schema/wallets.ts';

export type Movement = Omit<typeof walletTransactions.$inferInsert, 'id' | 'balanceAfterCents'>;

export const NO_CARD = { card: null, autoEnabled: false };

/** An organization has no row until something in it changes. */
const EMPTY = { balanceCents: 0, customerId: null, ...NO_CARD, autoThresholdCents: 500, autoAmountCents: 2000 };

const stored = prepared((db) =>
  db
    .select()
    .from(wallets)
    .where(eq(wallets.orgId, slot('orgId'))),
);

export async function walletOf(db: Queries, orgId: string): Promise<Wallet> {
  const [wallet] = await stored(db, { orgId });
  return wallet ?? { orgId, ...EMPTY };
}

export async function changeWallet(
  db: Queries,
  orgId: string,
  changes: Partial<Omit<Wallet, 'balanceCents'>>,
): Promise<Wallet> {
  return only(
    await db
      .insert(wallets)
      .values({ orgId, ...EMPTY, ...changes })
      .onConflictDoUpdate({ target: wallets.orgId, set: { orgId, ...changes } })
      .returning(),
  );
}

export function insufficientBalance(balanceCents: number, totalCents: number): PacketryError {
  return new PacketryError(
    'INSUFFICIENT_BALANCE',
    `It costs ${formatPrice(totalCents)}, and the wallet holds ${formatPrice(balanceCents)}.`,
    'Have a person top it up at /account/wallet/ on this site, and order again. Or pay another way.',
    {
      details: { balance_cents: balanceCents, required_cents: totalCents },
      nextActions: [{ method: 'POST', url: '/v1/wallet/top-up', description: 'Begin a top-up.' }],
    },
  );
}

const addToBalance: Part = {
  name: 'moved',
  returns: true,
  write: (db, own) =>
    db
      .insert(wallets)
      .values({ ...EMPTY, orgId: own('orgId'), balanceCents: own('amountCents') })
      .onConflictDoUpdate({
        target: wallets.orgId,
        set: { balanceCents: sql`${wallets.balanceCents} + excluded.balance_cents` },
      })
      .returning({ balanceCents: wallets.balanceCents }),
};

/** It selects from the balance, so its sequence is drawn only once the wallet is locked, and follows the balances. */
const insertTransaction: Part = {
  name: 'wallet_transaction',
  write: (_, own) => sql`insert into ${walletTransactions}
    (id, org_id, type, amount_cents, balance_after_cents, purchase_id, top_up_id, created_at)
    select ${own('id')}, ${own('orgId')}, ${own('type')}, ${own('amountCents')}, balance_cents,
      ${own('purchaseId')}, ${own('topUpId')}, ${own('createdAt', walletTransactions.createdAt)} from moved`,
};

/** For the books alone, inside their transaction. A purchase that would overdraw the wallet fails that transaction. */
export async function moveWallet(batch: Batch, movement: Movement): Promise<void> {
  const { orgId, type, amountCents, purchaseId = null, topUpId = null } = movement;
  const [balances] = await together([
    batch.add(addToBalance, { orgId, amountCents }),
    batch.add(insertTransaction, { ...movement, id: newId('txn'), purchaseId, topUpId }),
  ]);
  const balanceCents = Number(only(balances));
  if (type === 'purchase' && balanceCents < 0) throw insufficientBalance(balanceCents - amountCents, -amountCents);
}
