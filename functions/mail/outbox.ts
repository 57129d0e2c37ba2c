import { and, eq, lte } from 'drizzle-orm';
import { letters, type User, users } from '../database/account-schema.ts';
import type { Queries } from '../database/database.ts';
import { newId } from '../ids.ts';
import { logFault } from '../log.ts';
import type { Market } from '../services.ts';
import { after, MINUTE } from '../time.ts';
import type { Letter } from './letters.ts';
import { isUndeliverable } from './mailer.ts';

/** The waits double from a minute, so the last try comes after about a day and a half. */
const MOST_ATTEMPTS = 12;

/** Call it in the transaction of its cause, so that there is never one without the other. Returns the letter's id. */
export async function queueLetter(tx: Queries, user: User, letter: Letter, now: Date): Promise<string> {
  const id = newId('msg');
  await tx.insert(letters).values({ ...letter, id, userId: user.id, recipient: user.email, sendAt: now });
  return id;
}

export async function queueForOrganization(tx: Queries, orgId: string, letter: Letter, now: Date): Promise<string[]> {
  const ids: string[] = [];
  for (const user of await tx.select().from(users).where(eq(users.orgId, orgId)))
    ids.push(await queueLetter(tx, user, letter, now));
  return ids;
}

/** False if another process has taken it. A letter is deleted once it is sent, since it may hold a token. */
async function sendLetter({ db, clock, catalog, mailer }: Market, id: string): Promise<boolean> {
  const { settings, siteUrl } = await catalog();
  const isDue = and(eq(letters.id, id), lte(letters.sendAt, clock()));
  const [letter] = await db.select().from(letters).where(isDue);
  if (!letter) return false;
  // Putting it off first both claims it and arranges the next try.
  const [claimed] = await db
    .update(letters)
    .set({ attempts: letter.attempts + 1, sendAt: after(clock(), MINUTE * 2 ** letter.attempts) })
    .where(isDue)
    .returning();
  if (!claimed) return false;
  const remove = db.delete(letters).where(eq(letters.id, id));
  try {
    const from = { name: settings.title, address: `no-reply@${new URL(siteUrl).hostname}` };
    await mailer({ id, from, to: letter.recipient, subject: letter.subject, text: letter.body });
  } catch (error) {
    if (claimed.attempts >= MOST_ATTEMPTS || isUndeliverable(error)) await remove;
    throw error;
  }
  await remove;
  return true;
}

/** Never fails: what cannot be sent now is logged, and stays for `jobs`. */
export async function sendLetters(market: Market, ids: readonly string[]): Promise<{ sent: number; failed: number }> {
  const tally = { sent: 0, failed: 0 };
  for (const id of ids) {
    try {
      if (await sendLetter(market, id)) tally.sent++;
    } catch (error) {
      tally.failed++;
      logFault(market.log, 'mail_failed', error, { id });
    }
  }
  return tally;
}
