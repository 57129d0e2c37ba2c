import { eq } from 'drizzle-orm';
import { only, type Queries } from '../../platform/database/database.ts';
import { prepared, type Slots } from '../../platform/database/prepared.ts';
import { type BareTransaction, inBareTransaction, type TransactionDeps } from '../../platform/events/transaction.ts';
import { queueMail, type Wording } from '../../platform/mail/outbox.ts';
import { type Organization, organizations, users } from '../schema/accounts.ts';
import { organizationSuspended } from './account-events.ts';

/** An organization that is known to exist. */
export async function organizationById(db: Queries, orgId: string): Promise<Organization> {
  return only(await db.select().from(organizations).where(eq(organizations.id, orgId)));
}

const selectAndLock = prepared((db, { orgId }: Slots<'orgId'>) =>
  db.select().from(organizations).where(eq(organizations.id, orgId)).for('no key update'),
);

/** Locks an organization until the transaction ends, so that what it does and pays is judged one thing at a time. */
export async function lockOrganization(tx: Queries, orgId: string): Promise<Organization> {
  return only(await selectAndLock(tx, { orgId }));
}

/** The lock makes the deletion of a user wait, and then drop the new mail too. */
const recipientsIn = prepared((db, { orgId }: Slots<'orgId'>) =>
  db.select({ id: users.id, email: users.email }).from(users).where(eq(users.orgId, orgId)).for('key share'),
);

/** Mails an organization's users once the transaction is committed. With `isUrgent` off, that is left to `jobs`. */
export async function mailOrganization(
  tx: BareTransaction,
  orgId: string,
  words: Wording,
  { isUrgent = true } = {},
): Promise<void> {
  for (const user of await recipientsIn(tx.db, { orgId })) {
    const id = await queueMail(tx.db, user, words, tx.clock());
    if (isUrgent) tx.mailIds.push(id);
  }
}

/** Sets an organization's tier, or suspends or reinstates it. For the operator. */
export function changeOrganization(
  deps: TransactionDeps,
  orgId: string,
  changes: Partial<Pick<Organization, 'tier' | 'suspendedAt'>>,
): Promise<void> {
  return inBareTransaction(deps, async (tx) => {
    await tx.db.update(organizations).set(changes).where(eq(organizations.id, orgId));
    if (changes.suspendedAt) await organizationSuspended.emit(tx, { orgId });
  });
}
