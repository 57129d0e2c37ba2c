import type { FindPeer } from '../../../registry/packet/extensions/dependencies.ts';
import { borrowStore, type StoreCalls } from '../../platform/tasks/lent-store.ts';
import { serveTask } from '../../platform/tasks/serve-task.ts';
import { type DraftFacts, draftSubmission } from './draft-submission.ts';

type Server = StoreCalls & { hasReleased(digest: string): Promise<boolean>; findPeer: FindPeer };

const work = serveTask((facts: DraftFacts, server: Server) =>
  draftSubmission({ ...facts, store: borrowStore(server), hasReleased: server.hasReleased, findPeer: server.findPeer }),
);

export type DraftSubmission = typeof work;
