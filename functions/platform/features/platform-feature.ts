import { lte } from 'drizzle-orm';
import type { DatabaseDeps } from '../database/database.ts';
import type { Job } from '../jobs/job.ts';
import { type MailDeps, sendMail } from '../mail/outbox.ts';
import { mails, rateWindows } from '../schema/platform.ts';
import type { Feature } from './feature.ts';

const sendDueMail: Job<MailDeps> = {
  name: 'send_mail',
  stage: 'sending',
  counts: ['mails_sent'],
  async run(deps, run) {
    const items = await deps.db
      .select({ id: mails.id })
      .from(mails)
      .where(lte(mails.sendAt, deps.clock()))
      .orderBy(mails.sendAt);
    await run.forEach({ items, idOf: ({ id }) => id, fault: 'mail_failed' }, async ({ id }) => {
      if (await sendMail(deps, id)) run.count('mails_sent');
    });
  },
};

const clearRateWindows: Job<DatabaseDeps> = {
  name: 'clear_rate_windows',
  stage: 'follow-up',
  async run({ db, clock }) {
    await db.delete(rateWindows).where(lte(rateWindows.endsAt, clock()));
  },
};

/** The upkeep of the outbox and of the rate limits. */
export const PLATFORM: Feature<MailDeps> = { jobs: [clearRateWindows, sendDueMail] };
