import { accessSync, constants, existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { messageOf, PacketryError, systemCode } from '../../registry/base/errors.ts';

const NOT_ALLOWED = ['is not open to this user', 'Check its permissions.'] as const;

const SYSTEM_FAULTS: Readonly<Record<string, readonly [fault: string, fix: string]>> = {
  ENOENT: ['does not exist', 'Check the path.'],
  ENOTDIR: ['has a file where a folder should be', 'Check the path.'],
  EISDIR: ['is a folder', 'Give a file.'],
  EEXIST: ['is in the way', 'Move it, or choose another path.'],
  EACCES: NOT_ALLOWED,
  EPERM: NOT_ALLOWED,
  EROFS: ['is on a read-only disk', 'Make the disk writable, or work in a folder on another.'],
  ENOSPC: ['could not be written, as the disk is full', 'Free some space, and run the command again.'],
};

/** Node makes a folder's parents by trial, and reports ENOENT whatever stopped it. The nearest parent has the true cause. */
function whyNotMade(folder: string): string {
  let parent = resolve(folder);
  while (!existsSync(parent) && parent !== dirname(parent)) parent = dirname(parent);
  try {
    accessSync(parent, constants.W_OK);
    return 'ENOENT';
  } catch (error) {
    return systemCode(error) ?? 'ENOENT';
  }
}

/** Any failure as a cause and a fix. */
export function explain(error: unknown): PacketryError {
  if (error instanceof PacketryError) return error;
  const code = systemCode(error);
  if (code === undefined) {
    return new PacketryError(
      'INTERNAL_ERROR',
      `Packetry failed unexpectedly: ${messageOf(error)}`,
      'This is a bug. Please report it, with the command that you ran.',
      { cause: error },
    );
  }
  const path = error instanceof Error && 'path' in error ? String(error.path) : 'A file';
  const isMkdir = error instanceof Error && 'syscall' in error && error.syscall === 'mkdir';
  const cause = code === 'ENOENT' && isMkdir ? whyNotMade(path) : code;
  const [fault, fix] = SYSTEM_FAULTS[cause] ?? [
    `gave the error ${cause}`,
    'Run the command again once that is mended.',
  ];
  return new PacketryError('SYSTEM_ERROR', `${path} ${fault}.`, fix, { cause: error });
}
