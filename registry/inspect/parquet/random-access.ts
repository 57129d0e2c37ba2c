import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { AsyncBuffer } from 'hyparquet';
import { type FileSource, readAll } from '../../base/bytes.ts';
import { MIB } from '../../base/limits.ts';

const HELD_IN_MEMORY = 16 * MIB;

function onDisk(handle: FileHandle, byteLength: number): AsyncBuffer {
  return {
    byteLength,
    async slice(start, end = byteLength) {
      const bytes = new Uint8Array(Math.max(0, Math.min(end, byteLength) - start));
      await handle.read(bytes, 0, bytes.length, start);
      return bytes.buffer;
    },
  };
}

/** The file has no name, so nothing is left of it even if this process is killed. */
async function openScratchFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `packetry-${randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600);
  await rm(path);
  return handle;
}

/** Lets `use` read a source at any offset. A large source that is not on this disk is copied there for the while. */
export async function withRandomAccess<T>(source: FileSource, use: (file: AsyncBuffer) => Promise<T>): Promise<T> {
  const { diskPath, size } = source;
  if (!diskPath && size <= HELD_IN_MEMORY) return use(new Uint8Array(await readAll(source.open())).buffer);
  const handle = diskPath ? await open(diskPath) : await openScratchFile();
  try {
    if (!diskPath) await writeFile(handle, source.open());
    return await use(onDisk(handle, size));
  } finally {
    await handle.close();
  }
}
