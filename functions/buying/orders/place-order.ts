import { PacketryError } from '../../../registry/base/errors.ts';
import { lockOrganization } from '../../identity/accounts/account.ts';
import { type Caller, isTrading, notActive } from '../../identity/callers/access.ts';
import { sendLetters } from '../../identity/mail/outbox.ts';
import { topUpIfLow } from '../../money/top-ups/auto-top-up.ts';
import { insufficientBalance, walletOf } from '../../money/wallet/wallet.ts';
import { inOneStatement } from '../../platform/database/batch.ts';
import { keyConflict, requestDigestOf } from '../../platform/http/idempotency.ts';
import { inTransaction, type Market } from '../../platform/services.ts';
import { useApproval } from '../approvals/approval.ts';
import { type BuyerHistory, buyerHistory } from '../purchases/buyer-history.ts';
import { type Changed, changeInTransaction } from '../purchases/change-purchase.ts';
import { judgePrepaid } from '../purchases/judge-payment.ts';
import { ownPurchase } from '../purchases/purchase.ts';
import { cancelPurchase } from '../purchases/settle-purchase.ts';
import type { Approval } from '../schema/approvals.ts';
import type { Purchase } from '../schema/purchases.ts';
import { authorizeOrder, type Held } from './authorize-order.ts';
import { insertPurchase } from './insert-purchase.ts';
import { judgeOrder, type OrderFacts, type OrderVerdict } from './judge-order.ts';
import { gatherFacts, type Order } from './order.ts';
import { keepKey, type OrderKey } from './order-key.ts';

interface Placed extends Changed {
  kind: OrderVerdict['kind'];
}

type Entered = Placed & Pick<BuyerHistory, 'topsUpAutomatically'>;

/** Whether this order would have money move for a purchase that is already there, with no person to see it. */
function wouldPay({ payment_method }: Order, { status, paymentMethod, paymentId }: Purchase): boolean {
  return payment_method !== 'card' && status === 'PENDING' && !(paymentMethod === 'x402' && paymentId);
}

/** Only an order spends from the wallet. So a purchase that waited for consent is paid when it is ordered again. */
async function payFromWallet(market: Market, placed: Changed): Promise<Changed> {
  if (placed.purchase.paymentMethod !== 'wallet' || placed.purchase.status !== 'PENDING') return placed;
  return changeInTransaction(market, placed.purchase.id, (latest, now) =>
    latest.status === 'PENDING' ? judgePrepaid(latest, { now, isDeliverable: true }) : undefined,
  );
}

/** A purchase that a stricter policy has overtaken goes on under the approval that was then given. */
async function resume(market: Market, purchase: Purchase, approval: Approval | undefined): Promise<Changed> {
  if (!approval || approval.purchaseId) return { purchase, letters: [] };
  const changed = await changeInTransaction(market, purchase.id, () => ({ approvalId: approval.id }));
  await useApproval(market.db, approval.id, purchase.id);
  return changed;
}

/** An order that pays is judged by the policies and terms of this moment, even if its purchase was made before. */
async function judgeAndPlace(
  market: Market,
  order: Order,
  facts: OrderFacts,
  key: OrderKey,
  replacedId?: string,
): Promise<Placed | Held> {
  const verdict = judgeOrder(facts);
  if (verdict.kind === 'existing' && !wouldPay(order, verdict.purchase)) return { ...verdict, letters: [] };
  const authority = await authorizeOrder(market, facts, verdict.kind === 'new' ? replacedId : verdict.purchase.id);
  if ('refusal' in authority) return authority;
  if (verdict.kind === 'outdated') {
    // A purchase is not given up for one that then could not be paid.
    const [{ balanceCents }, total] = [await walletOf(market.db, facts.buyer.id), facts.terms.buyer_total_cents];
    const isDue = facts.method === 'wallet' && verdict.purchase.status === 'PENDING';
    if (isDue && balanceCents < total) throw insufficientBalance(balanceCents, total);
    return { ...verdict, letters: [] };
  }
  const placed = await (verdict.kind === 'new'
    ? insertPurchase(market, facts, verdict, authority.approval, key)
    : resume(market, verdict.purchase, authority.approval));
  return { kind: verdict.kind, ...(await payFromWallet(market, placed)) };
}

/** The buyer's row is locked throughout, so its orders are judged one at a time. A thrown refusal leaves nothing behind. */
async function enterOrder(outside: Market, caller: Caller, order: Order, replacedId?: string): Promise<Entered> {
  const { idempotency_key: key, ...request } = order;
  const [orgId, requestDigest] = [caller.org.id, requestDigestOf(request)];
  const outcome = await inTransaction(outside, async (market): Promise<Entered | Held> => {
    const org = await lockOrganization(market.db, orgId);
    // It may have been suspended or deleted since the caller was admitted.
    if (!isTrading(org)) throw notActive();
    const packet = (await (await market.catalog()).listingIfReadable(order.listing_id))?.name ?? null;
    const history = await buyerHistory(market.db, caller, { key, packet, now: market.clock() });
    const {
      usedKeys: [used],
      topsUpAutomatically,
    } = history;
    if (used && used.requestDigest !== requestDigest) throw keyConflict({ purchase_id: used.purchaseId });
    const known = used && (await ownPurchase(market.db, orgId, used.purchaseId));
    if (known && known.id !== replacedId && !wouldPay(order, known))
      return { kind: 'existing', purchase: known, letters: [], topsUpAutomatically };
    const facts = await gatherFacts(market, { ...caller, org }, order, history);
    const placed = await judgeAndPlace(market, order, facts, { key, requestDigest }, replacedId);
    if ('refusal' in placed) return placed;
    if (placed.kind === 'existing')
      await inOneStatement(market.db, (batch) => [keepKey(batch, { key, requestDigest }, placed.purchase)]);
    return { ...placed, topsUpAutomatically };
  });
  // An agent should not wait for a mail server, so the receipt for what the wallet paid is left to `jobs`.
  const isPrepaid =
    'purchase' in outcome && outcome.purchase.paymentMethod === 'wallet' && outcome.purchase.completedAt;
  if (!isPrepaid) await sendLetters(outside, outcome.letters);
  if ('refusal' in outcome) throw outcome.refusal;
  return outcome;
}

async function enterOrReplace(market: Market, caller: Caller, order: Order): Promise<Entered> {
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
  const { kind, purchase, topsUpAutomatically } = await enterOrReplace(market, caller, order).catch(
    async (error: unknown) => {
      const isShort = error instanceof PacketryError && error.code === 'INSUFFICIENT_BALANCE';
      if (!isShort || !(await walletOf(market.db, caller.org.id)).autoEnabled) throw error;
      await topUpIfLow(market, caller.org.id, Number(error.details.required_cents));
      return enterOrReplace(market, caller, order);
    },
  );
  if (purchase.paymentMethod === 'wallet' && topsUpAutomatically) await topUpIfLow(market, caller.org.id);
  return { purchase, isNew: kind === 'new' };
}
