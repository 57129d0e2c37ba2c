import { PacketryError } from '../../../registry/base/errors.ts';
import { MIB } from '../../../registry/base/limits.ts';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import { peerOfListing } from '../../../registry/catalog/listing.ts';
import type { ReadableStore } from '../../../registry/store/object-store.ts';
import { invalidInput } from '../../platform/http/input.ts';
import { lendStore } from '../../platform/tasks/lent-store.ts';
import { Task } from '../../platform/tasks/task.ts';
import { CapReached } from '../../platform/tasks/task-process.ts';
import type { DraftSubmission } from './draft-submission.task.ts';
import type { Draft, DraftFacts } from './draft-submission.ts';

const DEEPEST = 8;
/** This and the cap on memory are within what the API's function has on Lambda. */
const MOST_SECONDS = 25;

const drafting = new Task<DraftSubmission>({
  module: '#tasks/draft-submission',
  memoryBytes: 768 * MIB,
  atOnce: 2,
  mostWaiting: 40,
});

function isTooDeep(value: unknown, depth = 0): boolean {
  return (
    typeof value === 'object' &&
    value !== null &&
    (depth >= DEEPEST || Object.values(value).some((inner) => isTooDeep(inner, depth + 1)))
  );
}

function tooHeavy({ allowance }: CapReached): PacketryError {
  return new PacketryError(
    'VALIDATION_ERROR',
    `Checking this listing takes more than the ${allowance} that the registry allows.`,
    'Split it into packets with fewer or smaller files.',
  );
}

/** Has a task draft a submission, since that parses the seller's manifest, README and every file of an extension. */
export async function requestDraft(
  catalog: Catalog,
  store: ReadableStore,
  request: Omit<DraftFacts, 'settings' | 'newest'>,
): Promise<Draft> {
  if (isTooDeep(request.fields))
    throw invalidInput([{ field: 'the body', message: 'It is nested more deeply than a manifest is.' }]);
  const listing = await catalog.listingIfReadable(request.name);
  const newestRecord = listing?.releases.at(-1)?.last.record_sha256;
  const facts = { ...request, settings: catalog.settings, newestRecord };
  const catalogCalls = {
    hasReleased: (digest: string) => catalog.hasReleased(listing, digest),
    findPeer: async (name: string) => peerOfListing(await catalog.listingIfReadable(name)),
  };
  try {
    return await lendStore(store, (storeCalls) =>
      drafting.run(facts, { seconds: MOST_SECONDS, server: { ...storeCalls, ...catalogCalls } }),
    );
  } catch (error) {
    throw error instanceof CapReached ? tooHeavy(error) : error;
  }
}
