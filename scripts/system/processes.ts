import { existsSync, readFileSync } from 'node:fs';
import { systemCode } from '../../registry/base/errors.ts';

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
