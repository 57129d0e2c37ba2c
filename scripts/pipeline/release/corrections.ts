import type { LedgerState } from '../../../registry/ledger/ledger-state.ts';
import { MANIFEST_FILE } from '../../../registry/packet/packet.ts';
import { manifestSchema, partialManifestSchema } from '../../../registry/schemas/manifest.ts';
import { readDocument } from '../../../registry/yaml/read-document.ts';
import type { SourceChange } from '../git/history.ts';
import type { Repository } from '../git/repository.ts';

async function versionOf({ entry }: SourceChange, repository: Repository): Promise<string | undefined> {
  const file = entry && (await repository.files(entry)).find(({ path }) => path === MANIFEST_FILE);
  if (file?.kind !== 'file') return undefined;
  return partialManifestSchema.safeParse((await readDocument(file.source, manifestSchema)).accepted).data?.version;
}

/** For each change, the next one to the same subject. */
export function successors(changes: readonly SourceChange[]): Map<SourceChange, SourceChange> {
  const latest = new Map<string, SourceChange>();
  const next = new Map<SourceChange, SourceChange>();
  for (const change of changes) {
    const before = latest.get(change.subject.path);
    if (before) next.set(before, change);
    latest.set(change.subject.path, change);
  }
  return next;
}

/**
 * Under the local gate every commit counts as approved, a work in progress too. So of several commits of one unreleased
 * version only the last is taken: releasing the first would publish for good what its author had already corrected.
 */
export async function isCorrectedBy(
  change: SourceChange,
  next: SourceChange | undefined,
  repository: Repository,
  state: LedgerState,
): Promise<boolean> {
  if (!next || change.subject.kind !== 'packet' || state.registry?.settings.review.gate !== 'local') return false;
  const version = await versionOf(change, repository);
  return version !== state.latest(change.subject.name)?.version && version === (await versionOf(next, repository));
}
