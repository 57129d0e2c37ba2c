import { and, eq } from 'drizzle-orm';
import { PacketryError } from '../../registry/errors.ts';
import type { Caller } from '../accounts/access.ts';
import { lockOrganization } from '../accounts/account.ts';
import type { Queries } from '../database/database.ts';
import { type Purchase, purchaseKeys } from '../database/schema.ts';
import { keyConflict, requestDigestOf } from '../http/idempotency.ts';
import { sendLetters } from '../mail/outbox.ts';
import { inTransaction, type Market } from '../services.ts';
import { topUpIfLow } from '../wallet/auto-top-up.ts';
import { insufficientBalance, walletOf } from '../wallet/wallet.ts';
import { authorizeOrder, type Held } from './authorize-order.ts';
import { type Changed, changeInTransaction } from './change-purchase.ts';
import { insertPurchase } from './insert-purchase.ts';
import { judgeOrder, type OrderVerdict } from './judge-order.ts';
import { judgePrepaid } from './judge-payment.ts';
import { gatherFacts, type Order } from './order.ts';
import { mayPay, ownPurchase } from './purchase.ts';
import { cancelPurchase, hasLapsed } from './settle-purchase.ts';

interface Placed extends Changed {
  kind: OrderVerdict['kind'];
}

async function replayed(tx: Queries, orgId: string, key: string, requestDigest: string): Promise<Placed | undefined> {
  const [used] = await tx
    .select()
    .from(purchaseKeys)
    .where(and(eq(purchaseKeys.orgId, orgId), eq(purchaseKeys.key, key)));
  if (used && used.requestDigest !== requestDigest) throw keyConflict({ purchase_id: used.purchaseId });
  return used && { kind: 'existing', purchase: await ownPurchase(tx, orgId, used.purchaseId), letters: [] };
}

/** All that could refuse an order is asked before a purchase that it would replace is given up. */
async function judgeAndInsert(
  market: Market,
  caller: Caller,
  order: Order,
  replacedId?: string,
): Promise<Placed | Held> {
  const facts = await gatherFacts(market, caller, order);
  const verdict = judgeOrder(facts);
  if (verdict.kind === 'existing') return { ...verdict, letters: [] };
  const authority = await authorizeOrder(market, facts, verdict.kind === 'outdated' ? verdict.purchase.id : replacedId);
  if ('refusal' in authority) return authority;
  if (facts.method === 'wallet') {
    const [{ balanceCents }, total] = [await walletOf(market.db, caller.org.id), facts.terms.buyer_total_cents];
    if (balanceCents < total) throw insufficientBalance(balanceCents, total);
  }
  if (verdict.kind === 'outdated') return { ...verdict, letters: [] };
  return { kind: 'new', ...(await insertPurchase(market, facts, verdict, authority.approval)) };
}

/** Only an order spends from the wallet. So a purchase that waited for consent is paid when it is ordered again. */
async function payFromWallet(market: Market, caller: Caller, placed: Placed): Promise<Placed> {
  const { purchase } = placed;
  const isDue = purchase.paymentMethod === 'wallet' && purchase.status === 'PENDING';
  if (!isDue || !mayPay(caller, purchase) || (await hasLapsed(market, purchase))) return placed;
  const paid = await changeInTransaction(market, purchase.id, (latest, now) =>
    latest.status === 'PENDING' ? judgePrepaid(latest, { now, isDeliverable: true }) : undefined,
  );
  return { ...placed, ...paid };
}

/** The buyer's row is locked throughout, so its orders are judged one at a time. A thrown refusal leaves nothing behind. */
async function enterOrder(outside: Market, caller: Caller, order: Order, replacedId?: string): Promise<Placed> {
  const { idempotency_key: key, ...request } = order;
  const [orgId, requestDigest] = [caller.org.id, requestDigestOf(request)];
  const outcome = await inTransaction(outside, async (market) => {
    const org = await lockOrganization(market.db, orgId);
    const replay = await replayed(market.db, orgId, key, requestDigest);
    const placed = replay ?? (await judgeAndInsert(market, { ...caller, org }, order, replacedId));
    if ('refusal' in placed || placed.kind === 'outdated') return placed;
    if (!replay)
      await market.db.insert(purchaseKeys).values({ orgId, key, requestDigest, purchaseId: placed.purchase.id });
    return order.payment_method === 'wallet' ? payFromWallet(market, caller, placed) : placed;
  });
  await sendLetters(outside, outcome.letters);
  if ('refusal' in outcome) throw outcome.refusal;
  return outcome;
}

async function enterOrReplace(market: Market, caller: Caller, order: Order): Promise<Placed> {
  const first = await enterOrder(market, caller, order);
  if (first.kind !== 'outdated') return first;
  const { purchase } = await cancelPurchase(market, first.purchase.id);
  const second = await enterOrder(market, caller, order, purchase.status === 'CANCELED' ? purchase.id : undefined);
  if (second.kind !== 'outdated') return second;
  const { id } = second.purchase;
  throw new PacketryError(
    'PURCHASE_STATE_CONFLICT',
    'An earlier purchase of this listing is being paid for.',
    'Wait for it to complete or fail.',
    {
      details: { purchase_id: id },
      nextActions: [{ method: 'GET', url: `/v1/purchases/${id}`, description: 'Follow it.' }],
    },
  );
}

/** Every purchase begins here, whoever makes it and however it is paid. */
export async function placeOrder(
  market: Market,
  caller: Caller,
  order: Order,
): Promise<{ purchase: Purchase; isNew: boolean }> {
  const { kind, purchase } = await enterOrReplace(market, caller, order).catch(async (error: unknown) => {
    const isShort = error instanceof PacketryError && error.code === 'INSUFFICIENT_BALANCE';
    if (!isShort || !(await walletOf(market.db, caller.org.id)).autoEnabled) throw error;
    await topUpIfLow(market, caller.org.id, Number(error.details.required_cents));
    return enterOrReplace(market, caller, order);
  });
  if (purchase.paymentMethod === 'wallet') await topUpIfLow(market, caller.org.id);
  return { purchase, isNew: kind === 'new' };
}
