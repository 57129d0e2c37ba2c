import { existsSync, readFileSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { systemCode } from '../../registry/errors.ts';
import { stateFolder } from './workspace.ts';

/** A process that was killed still exists until its parent notices, which in a container may be never. */
function isZombie(pid: number): boolean {
  const stat = `/proc/${pid}/stat`;
  return existsSync(stat) && /\) Z [^)]*$/.test(readFileSync(stat, 'latin1'));
}

export function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0) && !isZombie(pid);
  } catch (error) {
    return systemCode(error) !== 'ESRCH';
  }
}

export function removeFolder(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true });
}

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
