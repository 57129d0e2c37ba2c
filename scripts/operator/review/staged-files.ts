import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { removeFolder } from '../../system/remove-folder.ts';
import type { PullReview } from './examine-pull.ts';

/**
 * Saves the staged files of the packets that passed, for an admin to read, and returns their paths. Passing means that
 * their names stay inside the folder, and their source fails unless it gives the very bytes that were checked.
 */
export async function saveStagedFiles({ subjects }: PullReview, folder: string): Promise<string[]> {
  await removeFolder(folder);
  const saved: string[] = [];
  for (const { subject, proposal } of subjects) {
    for (const { path, source, declared } of proposal.kind === 'packet' ? proposal.judged.packet.assets : []) {
      if (!source || !declared?.entry.staged) continue;
      const target = join(folder, subject.name, path);
      await mkdir(dirname(target), { recursive: true });
      await writeFile(target, source.open(), { mode: 0o600 });
      saved.push(target);
    }
  }
  return saved;
}
