import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { undefinedIfMissing } from '../../registry/base/errors.ts';
import { isRunning } from './processes.ts';

/** A claim is a file named by its process. A server's says where it takes operations. */
export interface Claim {
  path: string;
  pid: number;
  note: string;
}

const PATIENCE_MS = 30_000;

/** Those of processes that have died are cleared away. */
export async function rivalClaims(folder: string): Promise<Claim[]> {
  const claims: Claim[] = [];
  for (const name of (await readdir(folder).catch(undefinedIfMissing)) ?? []) {
    const path = join(folder, name);
    const pid = Number(name);
    if (!(pid > 0) || pid === process.pid) continue;
    if (!isRunning(pid)) await rm(path, { force: true });
    const note = await readFile(path, 'utf8').catch(undefinedIfMissing);
    if (note !== undefined) claims.push({ path, pid, note });
  }
  return claims;
}

/**
 * Each process writes its claim and then looks for others, so two can never both find none. Unlike a lock that ages,
 * this is free the moment that its holder is killed, and is not lost while a laptop sleeps. It waits for a command to
 * end, but not for a server.
 */
export async function claim(
  folder: string,
  onWait?: (pid: number) => void,
): Promise<{ ours: string } | { rival: Claim }> {
  const ours = join(folder, String(process.pid));
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(50 + Math.random() * 200)) {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    // The last holder may be removing the folder.
    if (!(await writeFile(ours, '', { mode: 0o600 }).then(() => true, undefinedIfMissing))) continue;
    const rivals = await rivalClaims(folder);
    const rival = rivals.find(({ note }) => note !== '') ?? rivals[0];
    if (!rival) return { ours };
    await rm(ours);
    if (rival.note !== '' || Date.now() > deadline) return { rival };
    onWait?.(rival.pid);
  }
}
