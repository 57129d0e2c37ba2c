import { inArray } from 'drizzle-orm';
import { badSetting } from '../../../registry/base/environment.ts';
import type { Queries } from '../../platform/database/database.ts';
import { PROCESSOR_NAMES, type ProcessorName, payments } from '../schema/payments.ts';
import type { Processor } from './processor.ts';
import { SandboxProcessor } from './sandbox-processor.ts';
import type { StripeSettings } from './stripe-settings.ts';

const IN_WORDS: Readonly<Record<ProcessorName, string>> = {
  sandbox: 'the payment sandbox',
  'stripe-test': "Stripe's test mode",
  'stripe-live': "Stripe's live mode",
};

async function processorFor(db: Queries, stripe: StripeSettings | undefined): Promise<Processor> {
  if (!stripe) return new SandboxProcessor(db);
  const { StripeProcessor } = await import('./stripe-processor.ts');
  return new StripeProcessor(stripe);
}

/**
 * The processor of these settings, unless the database has payments from another. Otherwise pretended sales would be
 * paid out for real, or a run without Stripe's keys would only pretend to pay.
 */
export async function openProcessor(db: Queries, stripe: StripeSettings | undefined): Promise<Processor> {
  const processor = await processorFor(db, stripe);
  const others = PROCESSOR_NAMES.filter((name) => name !== processor.name);
  const [found] = await db
    .select({ name: payments.processor })
    .from(payments)
    .where(inArray(payments.processor, others))
    .limit(1);
  if (!found) return processor;
  throw badSetting(
    `The database has payments from ${IN_WORDS[found.name]}, but these settings use ${IN_WORDS[processor.name]}.`,
    'Use the STRIPE_ settings that it was filled with, or a new database.',
  );
}
