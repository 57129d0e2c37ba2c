import { type Caller, isTrading, notActive } from '../../identity/callers/access.ts';
import { lockOrganization } from '../../identity/organizations/organization.ts';
import { payFromWallet } from '../../money/payments/ways-to-pay.ts';
import { insufficientBalance, walletOf } from '../../money/wallet/wallet.ts';
import type { Queries } from '../../platform/database/database.ts';
import { inTransaction, type Transaction } from '../../platform/events/transaction.ts';
import { useApproval } from '../approvals/approval.ts';
import { changePurchase } from '../purchases/change-purchase.ts';
import { awaitsItsOrder, type BuyingDeps, purchaseById } from '../purchases/purchase.ts';
import { purchaseCause } from '../purchases/purchase-cause.ts';
import type { OrderApproval } from '../schema/approvals.ts';
import type { Purchase } from '../schema/purchases.ts';
import { authorizeOrder, type Held } from './authorize-order.ts';
import { insertPurchase } from './insert-purchase.ts';
import { judgeOrder, type OrderVerdict } from './judge-order.ts';
import type { Order } from './order.ts';
import { gatherFacts, type OrderFacts, type Stock } from './order-facts.ts';
import { keepKey, type OrderKey, purchaseUnderKey } from './order-key.ts';

/** One try at placing an order. */
export interface Attempt {
  caller: Caller;
  order: Order;
  key: OrderKey;
  /** An outdated purchase that was cancelled to make way for this order. */
  replacedId?: string | undefined;
}

/** The purchase that an order gave or, if that is `outdated`, the one that is in its way. */
export interface Entered {
  kind: OrderVerdict['kind'];
  purchase: Purchase;
}

/** Judges an order and records it. The buyer is locked throughout, and a thrown refusal leaves nothing behind. */
export function enterOrder(deps: BuyingDeps, attempt: Attempt, stock: Stock): Promise<Entered | Held> {
  const { order, key, replacedId } = attempt;
  return inTransaction(deps, async (tx) => {
    const caller = await lockBuyer(tx, attempt.caller);

    const repeated = await repeatedPurchase(tx.db, attempt);
    if (repeated && !wouldBePaidInVain(repeated, stock)) return { kind: 'existing', purchase: repeated };

    const facts = await gatherFacts(tx, deps, caller, order, stock);
    const verdict = judgeOrder(facts);
    if (verdict.kind === 'existing' && !(await wouldPay(tx.db, order, verdict.purchase))) return keep(tx, key, verdict);

    const authority = await authorizeOrder(tx, facts, verdict.kind === 'new' ? replacedId : verdict.purchase.id);
    if (authority.kind === 'held') return authority;

    if (verdict.kind === 'outdated') return requireMeansToReplace(tx, facts, verdict);
    const purchase =
      verdict.kind === 'new'
        ? await insertPurchase(tx, facts, verdict, authority.approval)
        : await resumePurchase(tx, verdict.purchase, authority.approval);
    return keep(tx, key, { kind: verdict.kind, purchase });
  });
}

/** The purchase that answers an order which is sent again, unless the order must be judged anew since money may move. */
export async function repeatedPurchase(
  db: Queries,
  { order, key, replacedId }: Attempt,
): Promise<Purchase | undefined> {
  const purchase = await purchaseUnderKey(db, key);
  if (!purchase || purchase.id === replacedId) return undefined;
  return (await wouldPay(db, order, purchase)) ? undefined : purchase;
}

/** Whether answering with this purchase would let a card be charged for files that the store has lost. */
function wouldBePaidInVain({ status, paymentMethod }: Purchase, stock: Stock): boolean {
  return stock.isIncomplete && status === 'PENDING' && paymentMethod === 'card';
}

/** The caller as it is under its lock. It may have been suspended or deleted since it was admitted. */
async function lockBuyer(tx: Transaction, caller: Caller): Promise<Caller> {
  const org = await lockOrganization(tx.db, caller.org.id);
  if (!isTrading(org)) throw notActive();
  return { ...caller, org };
}

/** Whether this order would have money move for a purchase that is already there, with no person to see it. */
async function wouldPay(db: Queries, order: Order, purchase: Purchase): Promise<boolean> {
  if (order.payment_method === 'card' || purchase.status !== 'PENDING') return false;
  return purchase.paymentMethod === 'card' || awaitsItsOrder(db, purchase);
}

async function keep(tx: Transaction, key: OrderKey, entered: Entered): Promise<Entered> {
  await keepKey(tx.db, { ...key, purchaseId: entered.purchase.id });
  return entered;
}

/** A purchase is not given up for one that the wallet then could not pay. */
async function requireMeansToReplace(tx: Transaction, facts: OrderFacts, outdated: Entered): Promise<Entered> {
  if (facts.method !== 'wallet' || outdated.purchase.status !== 'PENDING') return outdated;
  const { balanceCents } = await walletOf(tx.db, facts.buyer.id);
  const totalCents = facts.terms.buyer_total_cents;
  if (balanceCents < totalCents) throw insufficientBalance(balanceCents, totalCents);
  return outdated;
}

/**
 * Goes on with a purchase that waits for its payment, under any order approval that a stricter policy has since needed.
 * Only an order spends from the wallet, so this is how a purchase that waited for consent is paid.
 */
async function resumePurchase(
  tx: Transaction,
  waiting: Purchase,
  approval: OrderApproval | undefined,
): Promise<Purchase> {
  const { id, orgId } = waiting;
  if (approval && !approval.purchaseId) {
    await changePurchase(tx, id, () => ({ approvalId: approval.id }));
    await useApproval(tx.db, approval.id, id);
  }
  if (waiting.paymentMethod === 'wallet') await payFromWallet(tx, purchaseCause, { orgId, causeId: id });
  return purchaseById(tx.db, id);
}
