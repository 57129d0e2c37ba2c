import { undefinedIfPacketFault } from '../../../registry/base/errors.ts';
import { readDescription } from '../../../registry/ledger/records.ts';
import type { FindPeer } from '../../../registry/packet/extensions/dependencies.ts';
import { borrowStore, type StoreCalls } from '../../platform/tasks/lent-store.ts';
import { serveTask } from '../../platform/tasks/serve-task.ts';
import { type DraftFacts, draftSubmission } from './draft-submission.ts';

type Server = StoreCalls & { hasReleased(digest: string): Promise<boolean>; findPeer: FindPeer };

/** The newest release is named by its record's hash, since its profiles may be large enough to need the cap too. */
type Facts = Omit<DraftFacts, 'newest'> & { newestRecord: string | undefined };

const work = serveTask(async ({ newestRecord, ...facts }: Facts, server: Server) => {
  const store = borrowStore(server);
  // If part of it is lost, the seller can still submit a whole new version.
  const newest = newestRecord ? await readDescription(store, newestRecord).catch(undefinedIfPacketFault) : undefined;
  return draftSubmission({ ...facts, newest, store, hasReleased: server.hasReleased, findPeer: server.findPeer });
});

export type DraftSubmission = typeof work;
