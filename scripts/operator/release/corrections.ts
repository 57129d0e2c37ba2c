import { readDocument } from '../../../registry/base/yaml/read-document.ts';
import { manifestSchema, partialManifestSchema } from '../../../registry/formats/written/manifest.ts';
import type { LedgerState } from '../../../registry/ledger/ledger-state.ts';
import { MANIFEST_FILE } from '../../../registry/packet/model/packet.ts';
import type { SourceChange } from '../../git/history.ts';
import type { Repository } from '../../git/repository.ts';
import { lastEntry } from '../../git/subjects.ts';

async function versionOf({ entry }: SourceChange, repository: Repository): Promise<string | undefined> {
  const file = entry && (await repository.files(entry)).find(({ path }) => path === MANIFEST_FILE);
  if (file?.kind !== 'file') return undefined;
  return partialManifestSchema.safeParse((await readDocument(file.source, manifestSchema)).accepted).data?.version;
}

/**
 * Under the local gate every commit counts as approved, a work in progress too, and a release is for good. So a change
 * is passed over if `later` ones to its subject correct it: the next has the same unreleased version, or the last
 * deletes what was never released, as a rename does.
 */
export async function isCorrected(
  change: SourceChange,
  later: readonly SourceChange[],
  repository: Repository,
  state: LedgerState,
): Promise<boolean> {
  const [next] = later;
  if (!next || state.registry?.settings.review.gate !== 'local') return false;
  if (later.at(-1)?.entry === null && !lastEntry(state, change.subject)) return true;
  if (change.subject.kind !== 'packet') return false;
  const version = await versionOf(change, repository);
  return version !== state.latest(change.subject.name)?.version && version === (await versionOf(next, repository));
}
