import { lstat, readdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { digestOfStream, diskSource, streamFile } from '../../../registry/base/bytes.ts';
import { compareBytes } from '../../../registry/base/digest.ts';
import { undefinedIfMissing } from '../../../registry/base/errors.ts';
import { isLitter } from '../../../registry/formats/file-names.ts';
import type { LockedFile } from '../../../registry/formats/stored/lock.ts';
import { digestsWithOtherLineEnds } from '../../../registry/packet/line-ends.ts';

/** How a packet's folder differs from what was installed. */
export interface Differences {
  changed: string[];
  missing: string[];
  added: string[];
  /** Those that are whole, but may no longer be run. */
  not_executable: string[];
  /** Those that differ only as Git's conversion of line ends makes them, which is nobody's edit. */
  line_ends: string[];
}

export interface Comparison extends Differences {
  /** Where each whole file is on disk, by its hash. */
  intact: Map<string, string>;
}

export function noDifferences(): Comparison {
  return { changed: [], missing: [], added: [], not_executable: [], line_ends: [], intact: new Map() };
}

/** What running a skill's script leaves behind. */
const BYPRODUCT = /(^|\/)__pycache__\/[^/]+\.pyc$/;

/** Every file and link, by its path in NFC. No link is followed. */
export async function filesUnder(folder: string, prefix = ''): Promise<Map<string, string>> {
  const files = new Map<string, string>();
  for (const entry of (await readdir(folder, { withFileTypes: true }).catch(undefinedIfMissing)) ?? []) {
    const path = posix.join(prefix, entry.name.normalize('NFC'));
    const onDisk = join(folder, entry.name);
    if (entry.isDirectory()) for (const inner of await filesUnder(onDisk, path)) files.set(...inner);
    else if (!isLitter(path) && !BYPRODUCT.test(path)) files.set(path, onDisk);
  }
  return files;
}

const digests = new Map<string, Promise<string>>();

/** A folder is compared before a download and again after it, so a file that was not touched is read once. */
async function describe(path: string): Promise<{ size: number; mode: number; digest(): Promise<string> } | undefined> {
  const stats = await lstat(path, { bigint: true }).catch(undefinedIfMissing);
  if (!stats?.isFile()) return undefined;
  const key = `${path} ${stats.ino} ${stats.size} ${stats.ctimeNs}`;
  const size = Number(stats.size);
  const digest = (): Promise<string> => {
    const known = digests.get(key) ?? digestOfStream(streamFile(path, size));
    digests.set(key, known);
    return known;
  };
  return { size, mode: Number(stats.mode), digest };
}

async function differsByLineEnds(
  path: string,
  size: number,
  locked: Pick<LockedFile, 'sha256' | 'size'>,
): Promise<boolean> {
  const couldBe = size !== locked.size && size <= 2 * locked.size && locked.size <= 2 * size;
  return couldBe && (await digestsWithOtherLineEnds(diskSource(path, size))).includes(locked.sha256);
}

export async function compareFolder(folder: string, files: readonly LockedFile[]): Promise<Comparison> {
  const present = await filesUnder(folder);
  const differences = noDifferences();
  for (const { path, sha256, size, executable } of files) {
    const onDisk = present.get(path) ?? (BYPRODUCT.test(path) ? join(folder, path) : undefined);
    const file = onDisk === undefined ? undefined : await describe(onDisk);
    if (!present.delete(path) && !file) differences.missing.push(path);
    else if (file?.size !== size || (await file.digest()) !== sha256)
      differences[
        onDisk && file && (await differsByLineEnds(onDisk, file.size, { sha256, size })) ? 'line_ends' : 'changed'
      ].push(path);
    else if (executable && process.platform !== 'win32' && (file.mode & 0o100) === 0)
      differences.not_executable.push(path);
    else if (onDisk) differences.intact.set(sha256, onDisk);
  }
  return { ...differences, added: [...present.keys()].sort(compareBytes) };
}
