import { and, eq } from 'drizzle-orm';
import type { TopUpView } from '../../../registry/formats/api/wallet-views.ts';
import { processingFee } from '../../../registry/formats/pricing.ts';
import type { Queries } from '../../platform/database/database.ts';
import type { Transaction } from '../../platform/events/transaction.ts';
import { notYours } from '../../platform/http/failures.ts';
import { newId } from '../../platform/ids.ts';
import { beginPayment, type MoneyDeps } from '../payments/payment.ts';
import { reconcile } from '../payments/reconcile.ts';
import type { ProcessorName } from '../schema/payments.ts';
import { type TopUp, topUps } from '../schema/wallets.ts';
import { topUpCause } from './top-up-cause.ts';

/** What the card is charged. */
function totalOf({ amountCents, processingFeeCents }: TopUp): number {
  return amountCents + processingFeeCents;
}

/** A top-up as the API shows it. */
export function topUpView(topUp: TopUp, clientSecret: string | null = null): TopUpView {
  return {
    id: topUp.id,
    status: topUp.status,
    amount_cents: topUp.amountCents,
    processing_fee_cents: topUp.processingFeeCents,
    total_cents: totalOf(topUp),
    returned_cents: topUp.returnedCents,
    sandbox: topUp.sandbox,
    client_secret: topUp.status === 'PENDING' ? clientSecret : null,
    created_at: topUp.createdAt.toISOString(),
  };
}

/** One of an organization's top-ups, or a 404. */
export async function ownTopUp(db: Queries, orgId: string, id: string): Promise<TopUp> {
  const [topUp] = await db
    .select()
    .from(topUps)
    .where(and(eq(topUps.id, id), eq(topUps.orgId, orgId)));
  if (topUp) return topUp;
  throw notYours('top-up', '/v1/wallet/transactions');
}

const SAVED_CARD = { plain: null, saving: 'save', automatic: 'charge' } as const;

/** Records a top-up and its payment. `undefined` if its key is taken, or if it is automatic and another such waits. */
export async function insertTopUp(
  tx: Transaction,
  processor: ProcessorName,
  wanted: Pick<TopUp, 'orgId' | 'kind' | 'amountCents'> & { idempotencyKey?: string | undefined },
): Promise<TopUp | undefined> {
  const [topUp] = await tx.db
    .insert(topUps)
    .values({
      ...wanted,
      id: newId('top'),
      status: 'PENDING',
      processingFeeCents: processingFee(wanted.amountCents),
      sandbox: processor === 'sandbox',
      createdAt: tx.clock(),
    })
    .onConflictDoNothing()
    .returning();
  if (!topUp) return undefined;
  await beginPayment(tx, {
    causeKind: topUpCause.kind,
    causeId: topUp.id,
    orgId: topUp.orgId,
    cents: totalOf(topUp),
    description: 'Wallet top-up',
    method: 'card',
    savedCard: SAVED_CARD[topUp.kind],
    processor,
  });
  return topUp;
}

/** A top-up once its payment has been reconciled, and what lets a browser pay it. */
export async function settleTopUp(
  deps: MoneyDeps,
  { id, orgId }: TopUp,
): Promise<{ topUp: TopUp; clientSecret: string | null }> {
  const { clientSecret } = await reconcile(deps, id);
  return { topUp: await ownTopUp(deps.db, orgId, id), clientSecret };
}
