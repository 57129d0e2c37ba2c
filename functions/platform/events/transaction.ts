import type { Site } from '../../../registry/catalog/site.ts';
import type { DatabaseDeps } from '../database/database.ts';
import { type MailDeps, trySending } from '../mail/outbox.ts';

// One change to the database, with all that must follow from it in other features.

/** What `inTransaction` needs. */
export interface TransactionDeps extends MailDeps {
  listeners: readonly Listener[];
}

/** A transaction that is under way. It has neither the store nor a processor, so that no lock waits for those. */
export interface BareTransaction extends DatabaseDeps {
  listeners: readonly Listener[];
  /** The mails to send as soon as it is committed. */
  mailIds: string[];
}

/** One that also has the site's settings, which fees and the wording of mails need. */
export interface Transaction extends BareTransaction {
  site: Site;
}

/** One feature's answer to an event of a feature below it. */
export interface Listener {
  event: object;
  handle(tx: BareTransaction, facts: unknown): Promise<void>;
}

/**
 * Something that happens in one feature and matters to others, which it must not import. The listeners write in the
 * same transaction, so what they write lasts only if the event does, and one that throws undoes it all.
 */
export class FeatureEvent<Facts> {
  /** For a feature's `listeners`. */
  listener(handle: (tx: BareTransaction, facts: Facts) => Promise<void>): Listener {
    return { event: this, handle };
  }

  /** Runs the listeners, in the order of the features. */
  async emit(tx: BareTransaction, facts: Facts): Promise<void> {
    for (const listener of tx.listeners) {
      if (listener.event === this) await listener.handle(tx, facts);
    }
  }
}

/** Runs work in a transaction, and then sends its mail. It needs only the database, so it works while the store is away. */
export async function inBareTransaction<Result>(
  deps: TransactionDeps,
  work: (tx: BareTransaction) => Promise<Result>,
): Promise<Result> {
  const { clock, listeners } = deps;
  const mailIds: string[] = [];
  const result = await deps.db.transaction((db) => work({ db, clock, listeners, mailIds }));
  for (const id of mailIds) await trySending(deps, id);
  return result;
}

/** The same with the site's settings, which are read first. So no money moves while the store is away. */
export async function inTransaction<Result>(
  deps: TransactionDeps,
  work: (tx: Transaction) => Promise<Result>,
): Promise<Result> {
  const site = await deps.site();
  return inBareTransaction(deps, (tx) => work({ ...tx, site }));
}
