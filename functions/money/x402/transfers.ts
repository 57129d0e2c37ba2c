import { eq } from 'drizzle-orm';
import { badSetting } from '../../../registry/base/environment.ts';
import { only, type Queries } from '../../platform/database/database.ts';
import type { Reading } from '../processors/processor.ts';
import { type X402Transfer, x402Transfers } from '../schema/payments.ts';
import { findOnChain } from './chain.ts';
import type { X402Settings } from './x402-settings.ts';

/** A transfer that is known to exist. */
export async function transferById(db: Queries, id: string): Promise<X402Transfer> {
  return only(await db.select().from(x402Transfers).where(eq(x402Transfers.id, id)));
}

/** Records that a transfer was made, and by which transaction of the chain. */
export async function noteTransaction(db: Queries, id: string, transaction: string): Promise<void> {
  await db.update(x402Transfers).set({ transaction }).where(eq(x402Transfers.id, id));
}

/** The facilitator's yes is believed. Its no and its silence are not, since a signed transfer can be made until it expires. */
export async function followTransfer(
  { db, x402 }: { db: Queries; x402: X402Settings | undefined },
  id: string,
  cents: number,
): Promise<Reading['status']> {
  const transfer = await transferById(db, id);
  if (transfer.transaction) return 'paid';
  if (!x402)
    throw badSetting('An x402 payment is under way, and x402 is no longer set up.', 'Set it up again until it ends.');
  const found = await findOnChain(x402, transfer, cents);
  if (found === 'unknown') return 'waiting';
  if (found === 'unpaid') return 'canceled';
  await noteTransaction(db, id, found.transaction);
  return 'paid';
}
