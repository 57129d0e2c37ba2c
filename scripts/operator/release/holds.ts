import type { SourceChange } from '../../git/history.ts';
import type { Subject } from '../../git/subjects.ts';
import type { HoldCause } from '../gate/ruling.ts';

export interface Hold {
  change: SourceChange;
  reason: string;
  cause: HoldCause;
}

function dependsOn(subject: Subject, other: Subject): boolean {
  if (other.kind === 'seller') return 'seller' in subject && subject.seller === other.seller;
  return other.kind === 'settings' || subject.path === other.path;
}

/** The changes that are held so far in a run, in order. */
export class Holds {
  #holds: Hold[] = [];

  get all(): readonly Hold[] {
    return this.#holds;
  }

  add(hold: Hold): void {
    this.#holds.push(hold);
  }

  /** An undecided change that this one must wait for: it may be an earlier version, or remove an admin or an owner. */
  awaitedBy(subject: Subject): Hold | undefined {
    return this.#holds.find(({ cause, change }) => cause === 'outage' && dependsOn(subject, change.subject));
  }

  /** Drops the holds that a later change to the subject replaces, and returns them. A draft replaces only what is at fault. */
  settle(subject: Subject, byDraft: boolean): Hold[] {
    const settled = this.#holds.filter(
      ({ change, cause }) => change.subject.path === subject.path && (!byDraft || cause === 'fault'),
    );
    if (settled.length > 0) this.#holds = this.#holds.filter((hold) => !settled.includes(hold));
    return settled;
  }
}
