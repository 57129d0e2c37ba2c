import type { Subject } from '../git/subjects.ts';
import { type BotFacts, botFault } from '../operator/gate/bot-facts.ts';

/** Who may change what, by numeric GitHub id. A login can be given up and taken by someone else. */
export interface Authority {
  admins: readonly number[];
  /** The seller's `github_ids` before the pull request. `undefined` while the name is free. */
  owners: readonly number[] | undefined;
  /** Those that the pull request's own `seller.yaml` lists, which count only for a free name. */
  claimants: readonly number[];
  /** Set if the author is `review.bot_id`. */
  bot?: BotFacts | undefined;
}

/** Why an author may not change a subject, or `undefined` if they may. */
export function ownershipFault(
  subject: Subject,
  author: number | undefined,
  { admins, owners, claimants, bot }: Authority,
): string | undefined {
  if (author === undefined) return "The pull request's author has no account any more.";
  if (admins.includes(author)) return undefined;
  if (!('seller' in subject)) return `Only an admin may change ${subject.path}.`;
  if (bot) return botFault(subject, bot);
  if ((owners ?? claimants).includes(author)) return undefined;
  return owners
    ? `The author, GitHub id ${author}, is not one of the owners of ${subject.seller}. One of them, or an admin, must make this change.`
    : `To claim the name ${subject.seller}, add a valid packets/${subject.seller}/seller.yaml with "github_ids: [${author}]".`;
}
