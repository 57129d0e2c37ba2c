import { digestOfStream } from '../../../registry/base/bytes.ts';
import { type BotClaim, readClaim } from '../../../registry/desk/bot-claim.ts';
import type { Seller } from '../../../registry/formats/written/seller.ts';
import type { Pull } from '../../../registry/github/pull-requests.ts';
import { MANIFEST_FILE } from '../../../registry/packet/model/packet.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import { sellerAt } from '../../git/committed-config.ts';
import { entryType, type Repository } from '../../git/repository.ts';
import type { Subject } from '../../git/subjects.ts';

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

export async function gatherBotFacts(
  subject: Subject,
  pull: Pull,
  owner: BotFacts['owner'],
  { repository, store, commit }: { repository: Repository; store: ObjectStore; commit: string },
): Promise<BotFacts> {
  const manifest =
    subject.kind === 'packet' ? await repository.entryAt(commit, `${subject.path}/${MANIFEST_FILE}`) : null;
  return {
    claim: await readClaim(store, pull.body ?? ''),
    owner,
    proposed: 'seller' in subject ? await sellerAt(repository, commit, subject.seller) : undefined,
    manifestDigest:
      manifest && entryType(manifest) === 'file'
        ? await digestOfStream((await repository.fileSource(manifest)).open())
        : undefined,
  };
}

/** The bot owns nothing. It may do what its claim says, for the seller of the organization that the claim names, or a new one. */
export function botFault(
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
