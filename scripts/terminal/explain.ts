import { messageOf, PacketryError, systemCode } from '../../registry/base/errors.ts';

const NOT_ALLOWED = ['is not open to this user', 'Check its permissions.'] as const;

const SYSTEM_FAULTS: Readonly<Record<string, readonly [fault: string, fix: string]>> = {
  ENOENT: ['does not exist', 'Check the path.'],
  ENOTDIR: ['has a file where a folder should be', 'Check the path.'],
  EISDIR: ['is a folder', 'Give a file.'],
  EEXIST: ['is in the way', 'Move it, or choose another path.'],
  EACCES: NOT_ALLOWED,
  EPERM: NOT_ALLOWED,
  EROFS: ['is on a read-only disk', 'Copy the registry to where it can be written.'],
  ENOSPC: ['could not be written, as the disk is full', 'Free some space, and run the command again.'],
};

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
  const [fault, fix] = SYSTEM_FAULTS[code] ?? [`gave the error ${code}`, 'Run the command again once that is mended.'];
  const path = error instanceof Error && 'path' in error ? String(error.path) : 'A file';
  return new PacketryError('SYSTEM_ERROR', `${path} ${fault}.`, fix, { cause: error });
}
