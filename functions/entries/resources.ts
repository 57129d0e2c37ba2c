import { eq, inArray } from 'drizzle-orm';
import { badSetting } from '../../registry/base/environment.ts';
import { purchases } from '../buying/schema/purchases.ts';
import { generatedKeys } from '../identity/schema/accounts.ts';
import { type Payments, PROCESSORS, type Processor } from '../money/processors/processor.ts';
import { SandboxPayments } from '../money/processors/sandbox-processor.ts';
import { topUps } from '../money/schema/wallets.ts';
import { type Database, only, type Queries } from '../platform/database/database.ts';
import { newSecret } from '../platform/ids.ts';
import type { Mailer } from '../platform/mail/mailer.ts';
import type { Basics, Market } from '../platform/services.ts';
import { webhookPoster } from '../webhooks/post-webhook.ts';
import type { MarketSettings } from './settings.ts';

const PROCESSOR_NAMES: Readonly<Record<Processor, string>> = {
  sandbox: 'the payment sandbox',
  'stripe-test': "Stripe's test mode",
  'stripe-live': "Stripe's live mode",
};

async function openPayments({ stripe }: MarketSettings, db: Queries): Promise<Payments> {
  if (!stripe) return new SandboxPayments(db);
  const { StripePayments } = await import('../money/processors/stripe-processor.ts');
  return new StripePayments(stripe);
}

/** Otherwise pretended sales would be paid out for real, or a run without Stripe's keys would only pretend to pay. */
async function requireOneProcessor(db: Queries, ours: Processor): Promise<void> {
  const others = PROCESSORS.filter((processor) => processor !== ours);
  const [found] = await db
    .select({ processor: purchases.processor })
    .from(purchases)
    .where(inArray(purchases.processor, others))
    .unionAll(db.select({ processor: topUps.processor }).from(topUps).where(inArray(topUps.processor, others)))
    .limit(1);
  if (!found?.processor) return;
  throw badSetting(
    `The database has payments from ${PROCESSOR_NAMES[found.processor]}, but these settings use ${PROCESSOR_NAMES[ours]}.`,
    'Use the STRIPE_ settings that it was filled with, or a new database.',
  );
}

/** Kept in the database, so that every process has the same one and a restart logs nobody out. */
async function generatedJwtSecret(db: Queries): Promise<string> {
  await db.insert(generatedKeys).values({ name: 'jwt', value: newSecret() }).onConflictDoNothing();
  return only(await db.select().from(generatedKeys).where(eq(generatedKeys.name, 'jwt'))).value;
}

/** Takes the database over: it is closed with the market, or if the market cannot be opened. */
export async function openMarket(
  basics: Basics,
  settings: MarketSettings,
  database: Database,
  mailer: Mailer,
): Promise<Market> {
  try {
    const payments = await openPayments(settings, database.db);
    await requireOneProcessor(database.db, payments.processor);
    const sessionKey = Buffer.from(settings.jwtSecret ?? (await generatedJwtSecret(database.db)));
    const { x402, uploadQuotaBytes } = settings;
    return {
      ...basics,
      ...database,
      payments,
      x402,
      mailer,
      postWebhook: webhookPoster(),
      sessionKey,
      uploadQuotaBytes,
    };
  } catch (error) {
    await database.close();
    throw error;
  }
}
