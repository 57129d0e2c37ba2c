import { eq } from 'drizzle-orm';
import { badSetting } from '../../../registry/base/environment.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import type { Market } from '../../platform/services.ts';
import { type X402Transfer, x402Transfers } from '../schema/wallets.ts';
import { findOnChain } from './chain.ts';

export async function transferById(db: Queries, id: string): Promise<X402Transfer> {
  return only(await db.select().from(x402Transfers).where(eq(x402Transfers.id, id)));
}

export async function noteTransaction(db: Queries, id: string, transaction: string): Promise<void> {
  await db.update(x402Transfers).set({ transaction }).where(eq(x402Transfers.id, id));
}

/** The facilitator's yes is believed. Its no and its silence are not, since a signed transfer can be made until it expires. */
export async function followTransfer(
  { db, x402 }: Market,
  id: string,
  cents: number,
): Promise<'paid' | 'unpaid' | 'unknown'> {
  const transfer = await transferById(db, id);
  if (transfer.transaction) return 'paid';
  if (!x402)
    throw badSetting('An x402 payment is under way, and x402 is no longer set up.', 'Set it up again until it ends.');
  const found = await findOnChain(x402, transfer, cents);
  if (typeof found === 'string') return found;
  await noteTransaction(db, id, found.transaction);
  return 'paid';
}
