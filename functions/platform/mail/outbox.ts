import { and, eq, lte, sql } from 'drizzle-orm';
import type { Site } from '../../../registry/catalog/site.ts';
import type { DatabaseDeps, Queries } from '../database/database.ts';
import { insertRows } from '../database/prepared.ts';
import { newId } from '../ids.ts';
import { type Log, logFault } from '../log.ts';
import { mails } from '../schema/platform.ts';
import { MOST_ATTEMPTS } from '../time.ts';
import { isUndeliverable, type Mailer } from './mailer.ts';

/** What sending mail needs. */
export interface MailDeps extends DatabaseDeps {
  log: Log;
  site(): Promise<Site>;
  mailer: Mailer;
}

/** What a mail says. None holds text that a stranger typed, so none can send words in the registry's name. */
export interface Wording {
  subject: string;
  body: string;
}

/** A mail's subject and paragraphs. */
export function wording(subject: string, ...paragraphs: string[]): Wording {
  return { subject, body: paragraphs.join('\n\n') };
}

/** Puts a mail in the outbox and returns its id. Call it in the transaction of its reason, so that both or neither last. */
export async function queueMail(
  tx: Queries,
  user: { id: string; email: string },
  words: Wording,
  now: Date,
): Promise<string> {
  const id = newId('msg');
  await insertRows(tx, mails, { ...words, id, userId: user.id, recipient: user.email, sendAt: now });
  return id;
}

/** Drops what has not yet been sent to a user. */
export async function discardMails(tx: Queries, userId: string): Promise<void> {
  await tx.delete(mails).where(eq(mails.userId, userId));
}

/** Putting a mail off both claims it and arranges its next try. */
async function claim({ db, clock }: DatabaseDeps, id: string): Promise<typeof mails.$inferSelect | undefined> {
  const now = clock();
  const nextTry = sql`${now.toISOString()}::timestamptz + interval '1 minute' * 2 ^ ${mails.attempts}`;
  const [claimed] = await db
    .update(mails)
    .set({ attempts: sql`${mails.attempts} + 1`, sendAt: nextTry })
    .where(and(eq(mails.id, id), lte(mails.sendAt, now)))
    .returning();
  return claimed;
}

/** Sends one mail. False if another process has taken it. It is deleted once it is sent, since it may hold a token. */
export async function sendMail(deps: MailDeps, id: string): Promise<boolean> {
  const { settings, siteUrl } = await deps.site();
  const mail = await claim(deps, id);
  if (!mail) return false;
  const remove = (): Promise<unknown> => deps.db.delete(mails).where(eq(mails.id, id));
  try {
    const from = { name: settings.title, address: `no-reply@${new URL(siteUrl).hostname}` };
    await deps.mailer({ id, from, to: mail.recipient, subject: mail.subject, text: mail.body });
  } catch (error) {
    if (mail.attempts >= MOST_ATTEMPTS || isUndeliverable(error)) await remove();
    throw error;
  }
  await remove();
  return true;
}

/** The same for a request, which it never fails. False if the mail could not be sent, and so stays for `jobs`. */
export async function trySending(deps: MailDeps, id: string): Promise<boolean> {
  try {
    await sendMail(deps, id);
    return true;
  } catch (error) {
    logFault(deps.log, 'mail_failed', error, { id });
    return false;
  }
}
