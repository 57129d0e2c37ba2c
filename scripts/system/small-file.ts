import { stat } from 'node:fs/promises';
import { readAll, streamFile } from '../../registry/base/bytes.ts';
import { undefinedIfMissing } from '../../registry/base/errors.ts';
import { MIB } from '../../registry/base/limits.ts';

/** It continues a sentence that names the file. */
export function overLimit(limit: number): string {
  return `is larger than the limit of ${limit / MIB} MiB`;
}

/** A file that is held in memory whole. `undefined` if it is missing. A larger one than `limit` is refused unread. */
export async function readSmallFile(
  path: string,
  limit: number,
  refuse: (fault: string) => Error,
): Promise<Buffer | undefined> {
  const stats = await stat(path).catch(undefinedIfMissing);
  if (!stats) return undefined;
  if (stats.size > limit) throw refuse(overLimit(limit));
  return readAll(streamFile(path, stats.size, { start: 0, end: limit }));
}
