import { and, eq } from 'drizzle-orm';
import type { TopUpView } from '../../../registry/formats/api/wallet-views.ts';
import { processingFee } from '../../../registry/formats/pricing.ts';
import type { Queries } from '../../platform/database/database.ts';
import { notYours } from '../../platform/http/failures.ts';
import { newId } from '../../platform/ids.ts';
import type { Market } from '../../platform/services.ts';
import { type TopUp, topUps } from '../schema/wallets.ts';

export function totalOf({ amountCents, processingFeeCents }: TopUp): number {
  return amountCents + processingFeeCents;
}

export function topUpView(topUp: TopUp, clientSecret: string | null = null): TopUpView {
  return {
    id: topUp.id,
    status: topUp.status,
    amount_cents: topUp.amountCents,
    processing_fee_cents: topUp.processingFeeCents,
    total_cents: totalOf(topUp),
    returned_cents: topUp.returnedCents,
    sandbox: topUp.processor === 'sandbox',
    client_secret: topUp.status === 'PENDING' ? clientSecret : null,
    created_at: topUp.createdAt.toISOString(),
  };
}

export async function ownTopUp(db: Queries, orgId: string, id: string): Promise<TopUp> {
  const [topUp] = await db
    .select()
    .from(topUps)
    .where(and(eq(topUps.id, id), eq(topUps.orgId, orgId)));
  if (topUp) return topUp;
  throw notYours('top-up', '/v1/wallet/transactions');
}

/** `undefined` if its key is taken, or if it is automatic and another such is under way. */
export async function insertTopUp(
  { db, clock, payments: { processor } }: Market,
  wanted: Pick<TopUp, 'orgId' | 'kind' | 'amountCents'> & { idempotencyKey?: string | undefined },
): Promise<TopUp | undefined> {
  const now = clock();
  const [topUp] = await db
    .insert(topUps)
    .values({
      ...wanted,
      id: newId('top'),
      status: 'PENDING',
      processingFeeCents: processingFee(wanted.amountCents),
      processor,
      createdAt: now,
      checkAt: now,
    })
    .onConflictDoNothing()
    .returning();
  return topUp;
}
