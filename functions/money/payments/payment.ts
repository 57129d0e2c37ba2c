import { and, eq, inArray, type SQLWrapper } from 'drizzle-orm';
import { formatPrice } from '../../../registry/base/phrases.ts';
import { lockOrganization } from '../../identity/organizations/organization.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import { type DatabaseDeps, only, type Queries } from '../../platform/database/database.ts';
import { insertRows, prepared, type Slots } from '../../platform/database/prepared.ts';
import { inTransaction, type Transaction, type TransactionDeps } from '../../platform/events/transaction.ts';
import type { ProcessorDeps } from '../processors/processor.ts';
import { type CauseKey, type Payment, payments } from '../schema/payments.ts';
import type { X402Settings } from '../x402/x402-settings.ts';
import type { Arrival } from './judge-payment.ts';

/** What moving money needs. */
export interface MoneyDeps extends TransactionDeps, ProcessorDeps {
  x402: X402Settings | undefined;
  /** Each is given this same object, so it may depend on more than the money does. */
  causes: readonly Cause<this>[];
}

/**
 * A kind of thing that is paid for, such as a purchase or a top-up. The reconciler knows what becomes of the money, and
 * the cause knows what that means. The first two methods run outside any transaction, so they may read the store.
 */
export interface Cause<Deps> {
  kind: string;
  /** Whether a payment that waits should still be made. If not, it is cancelled. */
  isWanted(deps: Deps, payment: Payment): Promise<boolean>;
  /** Whether what was just paid for can still be given. A browser can pay for as long as it has the secret. */
  canDeliver(deps: Deps, payment: Payment): Promise<boolean>;
  /** What becomes of the money if not, or if its payer's account has been deleted. */
  ifUndeliverable: Exclude<Arrival, 'accept'>;
  /** Updates the cause's own rows and the books, in the transaction that changes its payment. */
  follow(tx: Transaction, before: Payment, after: Payment): Promise<void>;
}

/** What a cause says of a payment that it begins. */
export type DuePayment = Pick<
  typeof payments.$inferInsert,
  'causeKind' | 'causeId' | 'orgId' | 'cents' | 'description' | 'method' | 'savedCard' | 'processor'
>;

/** The cause that a payment belongs to. */
export function causeOf({ causes }: MoneyDeps, { causeKind }: CauseKey): Cause<MoneyDeps> {
  const cause = causes.find(({ kind }) => kind === causeKind);
  if (!cause) throw new Error(`No feature pays for a ${causeKind}.`);
  return cause;
}

/** The payment of a cause that is known to have one. */
export async function paymentOf(db: Queries, causeId: string): Promise<Payment> {
  return only(await db.select().from(payments).where(eq(payments.causeId, causeId)));
}

/** The same, locked until the transaction ends. */
export async function lockPayment(tx: Queries, causeId: string): Promise<Payment> {
  return only(await tx.select().from(payments).where(eq(payments.causeId, causeId)).for('no key update'));
}

/** Records that money is due. Nobody is asked for it before this is committed, so none is ever taken unrecorded. */
export async function beginPayment({ db, clock }: Transaction, due: DuePayment): Promise<void> {
  const now = clock();
  await insertRows(db, payments, { ...due, status: 'waiting', createdAt: now, checkAt: now });
}

const insertPaid = prepared((db, slots: Slots<Exclude<keyof DuePayment, 'savedCard'> | 'now'>) => {
  const { causeKind, causeId, orgId, cents, description, method, processor, now } = slots;
  const due = { causeKind, causeId, orgId, cents, description, method, processor };
  return db
    .insert(payments)
    .values({ ...due, status: 'paid', createdAt: now, paidAt: now })
    .returning();
});

/** Records a payment from the wallet that never waited. Its cause must enter it in the books, which take the money. */
export async function insertPaidPayment({ db }: Transaction, due: DuePayment, now: Date): Promise<Payment> {
  return only(await insertPaid(db, { ...due, now }));
}

/** Says how a payment changes, or `undefined` if it does not. It sees the payment and its payer under their locks. */
type Decide = (latest: Payment, payer: Organization) => Partial<Payment> | undefined;

function concernsItsCause(before: Payment, after: Payment): boolean {
  return (
    before.status !== after.status ||
    before.returnedCents !== after.returnedCents ||
    before.disputeOpen !== after.disputeOpen
  );
}

/**
 * The one way that a payment's status changes. The payer is locked first, as it is by an order and by the deletion of
 * an account, so that whatever touches one organization's money takes its turn.
 */
export async function changePayment(
  tx: Transaction,
  cause: Pick<Cause<unknown>, 'follow'>,
  { orgId, causeId }: Pick<Payment, 'orgId' | 'causeId'>,
  decide: Decide,
): Promise<{ before: Payment; after: Payment }> {
  const payer = await lockOrganization(tx.db, orgId);
  const before = await lockPayment(tx.db, causeId);
  const changes = decide(before, payer);
  if (!changes) return { before, after: before };
  const after = only(await tx.db.update(payments).set(changes).where(eq(payments.causeId, causeId)).returning());
  if (concernsItsCause(before, after)) await cause.follow(tx, before, after);
  return { before, after };
}

/** Cancels a payment that has no reference, and so nothing that could still be paid. Any other is left as it is. */
export async function cancelIfUnopened(deps: MoneyDeps, payment: Payment): Promise<Payment> {
  const { after } = await inTransaction(deps, (tx) =>
    changePayment(tx, causeOf(deps, payment), payment, ({ status, reference }) =>
      status === 'waiting' && !reference ? { status: 'canceled', checkAt: null } : undefined,
    ),
  );
  return after;
}

/** Has the next run of `jobs` look at these causes' payments. One that is locked is being looked at already. */
export async function checkSoon({ db, clock }: DatabaseDeps, causeIds: SQLWrapper): Promise<void> {
  const waiting = db
    .select({ causeId: payments.causeId })
    .from(payments)
    .where(and(inArray(payments.causeId, causeIds), eq(payments.status, 'waiting')))
    .for('no key update', { skipLocked: true });
  await db.update(payments).set({ checkAt: clock() }).where(inArray(payments.causeId, waiting));
}

/** The last line of a receipt. */
export function totalLine({ cents, processor }: Payment): string {
  return `Total: ${formatPrice(cents)}${processor === 'sandbox' ? ' (sandbox: no money moved)' : ''}`;
}
