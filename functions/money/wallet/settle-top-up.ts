import { and, eq, isNull, sql } from 'drizzle-orm';
import { PacketryError } from '../../../registry/base/errors.ts';
import { organizationById } from '../../identity/accounts/account.ts';
import { isTrading } from '../../identity/callers/access.ts';
import { queueForOrganization, sendLetters } from '../../identity/mail/outbox.ts';
import type { Organization } from '../../identity/schema/accounts.ts';
import { inOneStatement } from '../../platform/database/batch.ts';
import { only } from '../../platform/database/database.ts';
import { autoTopUpOffLetter, topUpLetter } from '../../platform/mail/letters.ts';
import { inTransaction, type Market } from '../../platform/services.ts';
import { after, DAY } from '../../platform/time.ts';
import { enterTopUp } from '../books/books.ts';
import type { Payment } from '../processors/processor.ts';
import { type TopUp, topUps, wallets } from '../schema/wallets.ts';
import { totalOf } from '../top-ups/top-up.ts';
import { changeWallet, NO_CARD, walletOf } from './wallet.ts';

interface Settled {
  topUp: TopUp;
  clientSecret: string | null;
}

/** What a top-up becomes, given its payment as it is now. A FAILED one is due until its money has gone back. */
function judgeTopUp(topUp: TopUp, payment: Payment, org: Organization, now: Date): Partial<TopUp> {
  if (payment.status === 'waiting') return {};
  if (payment.status === 'canceled') return { status: 'CANCELED', checkAt: null };
  const returnedCents = payment.refundedCents + payment.disputedCents;
  const isWrong = payment.currency !== 'usd' || payment.receivedCents !== totalOf(topUp);
  if (isWrong || (topUp.status !== 'COMPLETED' && org.deletedAt))
    return { status: 'FAILED', checkAt: returnedCents >= payment.receivedCents ? null : now };
  return { status: 'COMPLETED', returnedCents, checkAt: null };
}

/** Charging a card again that was refused, or whose holder has asked for money back, is for a person to decide. */
async function stopAutomatic(market: Market, orgId: string): Promise<string[]> {
  const isOn = and(eq(wallets.orgId, orgId), eq(wallets.autoEnabled, true));
  const stopped = await market.db.update(wallets).set({ autoEnabled: false }).where(isOn).returning();
  if (stopped.length === 0) return [];
  return queueForOrganization(market.db, orgId, autoTopUpOffLetter(await market.catalog()), market.clock());
}

/** Commits a reading together with its entries in the books, its saved card and its mail. */
async function record(
  market: Market,
  id: string,
  payment: Payment,
  reading: number,
): Promise<{ topUp: TopUp; letters: string[] }> {
  const [{ db }, now] = [market, market.clock()];
  const before = only(await db.select().from(topUps).where(eq(topUps.id, id)).for('no key update'));
  if (before.readingApplied > reading) return { topUp: before, letters: [] };
  const changes = {
    ...judgeTopUp(before, payment, await organizationById(db, before.orgId), now),
    readingApplied: reading,
  };
  const topUp = only(await db.update(topUps).set(changes).where(eq(topUps.id, id)).returning());
  await inOneStatement(db, (batch) => [enterTopUp(batch, before, topUp, now)]);
  const letters = topUp.returnedCents > before.returnedCents ? await stopAutomatic(market, topUp.orgId) : [];
  if (before.status === 'COMPLETED' || topUp.status !== 'COMPLETED') return { topUp, letters };
  if (topUp.kind === 'saving' && payment.card) await changeWallet(db, topUp.orgId, { card: payment.card });
  const receipt = topUpLetter(await market.catalog(), topUp);
  return { topUp, letters: [...letters, ...(await queueForOrganization(db, topUp.orgId, receipt, now))] };
}

/** Readings are numbered as a purchase's are, and an overtaken one is dropped. */
async function applyPayment(market: Market, id: string, paymentId: string): Promise<Settled> {
  const { readingsBegun: reading } = only(
    await market.db
      .update(topUps)
      .set({ readingsBegun: sql`${topUps.readingsBegun} + 1` })
      .where(eq(topUps.id, id))
      .returning(),
  );
  const payment = await market.payments.readPayment(paymentId);
  const { topUp, letters } = await inTransaction(market, (inside) => record(inside, id, payment, reading));
  await sendLetters(market, letters);
  return { topUp, clientSecret: payment.clientSecret };
}

/** Of two that race, the first is kept, and both go on with that one. */
async function customerOf({ db, payments }: Market, { id, orgId }: TopUp): Promise<string> {
  const known = (await changeWallet(db, orgId, {})).customerId;
  if (known) return known;
  const made = await payments.createCustomer(orgId, id);
  const set = { customerId: sql`coalesce(${wallets.customerId}, ${made})` };
  return only(await db.update(wallets).set(set).where(eq(wallets.orgId, orgId)).returning()).customerId ?? made;
}

/** Ends a top-up that has no payment, and so nothing that could still be paid. */
async function giveUp({ db }: Market, { id }: TopUp): Promise<TopUp> {
  await db
    .update(topUps)
    .set({ status: 'CANCELED', checkAt: null })
    .where(and(eq(topUps.id, id), isNull(topUps.paymentId)));
  return only(await db.select().from(topUps).where(eq(topUps.id, id)));
}

/** The payment's id is stored before anything can pay it, so a spare one is never paid. */
async function withPayment(market: Market, topUp: TopUp): Promise<TopUp> {
  const [{ db, payments }, { id, orgId, kind, status, paymentId }] = [market, topUp];
  if (paymentId || status !== 'PENDING') return topUp;
  if (await hasLapsed(market, topUp)) return giveUp(market, topUp);
  const customer = kind === 'plain' ? undefined : { id: await customerOf(market, topUp), savesCard: kind === 'saving' };
  try {
    const made = await payments.createPayment({ id, cents: totalOf(topUp), description: 'Wallet top-up', customer });
    const isOpen = and(eq(topUps.id, id), eq(topUps.status, 'PENDING'), isNull(topUps.paymentId));
    await db.update(topUps).set({ paymentId: made }).where(isOpen);
  } catch (error) {
    // A customer that was deleted in the dashboard takes its card with it. The next top-up makes another.
    if (customer && error instanceof PacketryError && error.details.is_missing) {
      await sendLetters(market, await inTransaction(market, (inside) => stopAutomatic(inside, orgId)));
      await changeWallet(db, orgId, { ...NO_CARD, customerId: null });
      await giveUp(market, topUp);
    }
    throw error;
  }
  return only(await db.select().from(topUps).where(eq(topUps.id, id)));
}

async function hasLapsed({ db, clock }: Market, { createdAt, orgId }: TopUp): Promise<boolean> {
  return after(createdAt, DAY) <= clock() || !isTrading(await organizationById(db, orgId));
}

/** Charges the saved card if it is automatic. False if it is no longer to be paid. */
async function pursue(market: Market, topUp: TopUp, paymentId: string): Promise<boolean> {
  if (await hasLapsed(market, topUp)) return false;
  if (topUp.kind !== 'automatic') return true;
  const { autoEnabled, card } = await walletOf(market.db, topUp.orgId);
  if (!autoEnabled || !card) return false;
  if (await market.payments.chargeCard(paymentId, card.id)) return true;
  await sendLetters(market, await inTransaction(market, (inside) => stopAutomatic(inside, topUp.orgId)));
  return false;
}

/** Takes a top-up as far as it can go now. Requests, Stripe's events and `jobs` all come here, in any order. */
export async function settleTopUp(market: Market, stored: TopUp): Promise<Settled> {
  const topUp = await withPayment(market, stored);
  const { paymentId } = topUp;
  if (!paymentId) return { topUp, clientSecret: null };
  if (stored.status === 'PENDING' && !(await pursue(market, stored, paymentId)))
    await market.payments.cancelPayment(paymentId);
  const settled = await applyPayment(market, stored.id, paymentId);
  if (settled.topUp.status !== 'FAILED' || !settled.topUp.checkAt) return settled;
  await market.payments.refundPayment(paymentId);
  return applyPayment(market, stored.id, paymentId);
}
