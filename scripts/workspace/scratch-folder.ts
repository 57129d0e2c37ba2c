import { mkdir, mkdtemp, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { isRunning } from '../system/processes.ts';
import { removeFolder } from '../system/remove-folder.ts';
import { stateFolder } from './state-folder.ts';

/** A new folder of this process's own. Those that killed processes left behind are cleared away. */
export async function scratchFolder(root: string): Promise<string> {
  const parent = join(await stateFolder(root), 'scratch');
  await mkdir(parent, { recursive: true });
  for (const name of await readdir(parent)) {
    const pid = Number.parseInt(name, 10);
    if (pid > 0 && !isRunning(pid)) await removeFolder(join(parent, name));
  }
  return mkdtemp(join(parent, `${process.pid}-`));
}
