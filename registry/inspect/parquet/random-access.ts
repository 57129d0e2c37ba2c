import { mkdtemp, open, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { AsyncBuffer } from 'hyparquet';
import { type FileSource, readAll } from '../../base/bytes.ts';
import { MIB } from '../../base/limits.ts';

const HELD_IN_MEMORY = 16 * MIB;

async function withDiskFile<T>(path: string, byteLength: number, use: (file: AsyncBuffer) => Promise<T>): Promise<T> {
  const handle = await open(path);
  try {
    return await use({
      byteLength,
      async slice(start, end = byteLength) {
        const bytes = new Uint8Array(Math.max(0, Math.min(end, byteLength) - start));
        await handle.read(bytes, 0, bytes.length, start);
        return bytes.buffer;
      },
    });
  } finally {
    await handle.close();
  }
}

/** Lets `use` read a source at any offset. A large source that is not on this disk is copied there for the while. */
export async function withRandomAccess<T>(source: FileSource, use: (file: AsyncBuffer) => Promise<T>): Promise<T> {
  if (source.diskPath) return withDiskFile(source.diskPath, source.size, use);
  if (source.size <= HELD_IN_MEMORY) return use(new Uint8Array(await readAll(source.open())).buffer);
  const folder = await mkdtemp(join(tmpdir(), 'packetry-'));
  try {
    await writeFile(join(folder, 'copy'), source.open());
    return await withDiskFile(join(folder, 'copy'), source.size, use);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
