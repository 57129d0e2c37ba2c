import { digestOfStream } from '../../../registry/base/bytes.ts';
import { readClaim } from '../../../registry/desk/bot-claim.ts';
import type { Pull } from '../../../registry/github/pull-requests.ts';
import { MANIFEST_FILE } from '../../../registry/packet/model/packet.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import type { BotFacts } from '../../checking/ownership.ts';
import { sellerAt } from '../../git/committed-config.ts';
import { entryType, type Repository } from '../../git/repository.ts';
import type { Subject } from '../../git/subjects.ts';

/** Reads what `ownershipFault` must know of a pull request that the bot opened. */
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
