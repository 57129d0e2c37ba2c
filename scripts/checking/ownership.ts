import type { BotClaim } from '../../registry/desk/bot-claim.ts';
import type { Seller } from '../../registry/formats/stored/settings.ts';
import type { Subject } from '../git/subjects.ts';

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

/** What decides whether a pull request of `review.bot_id` may change a subject. */
export interface BotFacts {
  /** Missing unless it has one that the functions signed. */
  claim: BotClaim | undefined;
  /** Before the pull request. `undefined` while the name is free. */
  owner: Pick<Seller, 'account_id' | 'github_ids'> | undefined;
  /** As the pull request has it. */
  proposed: Seller | undefined;
  manifestDigest: string | undefined;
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

/** The bot owns nothing. It may do what its claim says, for the seller of the organization that the claim names, or a new one. */
function botFault(
  subject: Extract<Subject, { seller: string }>,
  { claim, owner, proposed, manifestDigest }: BotFacts,
): string | undefined {
  if (!claim) return "It is the bot's, but has no claim that this registry signed. The seller must submit it again.";
  const isClaimed =
    subject.kind === 'packet' ? subject.name === claim.packet : claim.packet.startsWith(`${subject.seller}/`);
  if (!isClaimed) return `Its claim is for ${claim.packet} alone.`;
  if ((owner ?? proposed)?.account_id !== claim.org_id)
    return `It was submitted by ${claim.org_id}, which is not the account_id of ${subject.seller}.`;
  if (subject.kind === 'seller')
    return proposed?.account_id === claim.org_id && [...proposed.github_ids, ...(owner?.github_ids ?? [])].length === 0
      ? undefined
      : 'The bot may add a seller, but not change who owns one.';
  return manifestDigest === claim.manifest_yaml_sha256
    ? undefined
    : 'Its manifest is not the one that was submitted. The seller must submit it again.';
}
