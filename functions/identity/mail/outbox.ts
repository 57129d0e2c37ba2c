import { and, eq, lte, sql } from 'drizzle-orm';
import { type Batch, inOneStatement, type Part } from '../../platform/database/batch.ts';
import type { Queries } from '../../platform/database/database.ts';
import { prepared, slot } from '../../platform/database/prepared.ts';
import { newId } from '../../platform/ids.ts';
import { logFault } from '../../platform/log.ts';
import type { Letter } from '../../platform/mail/letters.ts';
import { isUndeliverable } from '../../platform/mail/mailer.ts';
import type { Market } from '../../platform/services.ts';
import { MOST_ATTEMPTS } from '../../platform/time.ts';
import { letters, type User, users } from '../schema/accounts.ts';

const insertForUsers: Part = {
  name: 'queued_letters',
  returns: true,
  write: (db, own) =>
    db
      .insert(letters)
      .select(
        sql`select 'msg_' || replace(gen_random_uuid()::text, '-', ''), ${users.id}, ${users.email}, ${own('subject')},
        ${own('body')}, 0, ${own('now', letters.sendAt)} from ${users} where ${users.orgId} = ${own('orgId')}`,
      )
      .returning({ id: letters.id }),
};
const remove = prepared((db) => db.delete(letters).where(eq(letters.id, slot('id'))));

/** Putting it off both claims it and arranges the next try. */
const claim = prepared((db) => {
  const { id, attempts, sendAt } = letters;
  const now = slot('now', sendAt);
  return db
    .update(letters)
    .set({ attempts: sql`${attempts} + 1`, sendAt: sql`${now}::timestamptz + interval '1 minute' * 2 ^ ${attempts}` })
    .where(and(eq(id, slot('id')), lte(sendAt, now)))
    .returning();
});

/** Call it in the transaction of its cause, so that there is never one without the other. Returns the letter's id. */
export async function queueLetter(tx: Queries, user: User, letter: Letter, now: Date): Promise<string> {
  const id = newId('msg');
  await tx.insert(letters).values({ ...letter, id, userId: user.id, recipient: user.email, sendAt: now });
  return id;
}

export async function queueInBatch(batch: Batch, orgId: string, letter: Letter, now: Date): Promise<string[]> {
  return (await batch.add(insertForUsers, { ...letter, orgId, now })).map(String);
}

export async function queueForOrganization(tx: Queries, orgId: string, letter: Letter, now: Date): Promise<string[]> {
  return (await inOneStatement(tx, (batch) => [queueInBatch(batch, orgId, letter, now)]))[0];
}

/** False if another process has taken it. A letter is deleted once it is sent, since it may hold a token. */
async function sendLetter({ db, clock, catalog, mailer }: Market, id: string): Promise<boolean> {
  const { settings, siteUrl } = await catalog();
  const [letter] = await claim(db, { id, now: clock() });
  if (!letter) return false;
  try {
    const from = { name: settings.title, address: `no-reply@${new URL(siteUrl).hostname}` };
    await mailer({ id, from, to: letter.recipient, subject: letter.subject, text: letter.body });
  } catch (error) {
    if (letter.attempts >= MOST_ATTEMPTS || isUndeliverable(error)) await remove(db, { id });
    throw error;
  }
  await remove(db, { id });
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
