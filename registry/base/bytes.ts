import { createReadStream, readFileSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { endDigest, startDigest } from './digest.ts';
import { MIB } from './limits.ts';

export type ByteStream = AsyncIterable<Buffer>;

/** A range of bytes, with both ends included as in HTTP. */
export interface ByteRange {
  start: number;
  end: number;
}

/** A file that can be read more than once, wherever it is kept. */
export interface FileSource {
  size: number;
  open(): ByteStream;
  /** Set when the bytes are a file on this disk, which spares a copy where random access is needed. */
  diskPath?: string;
}

/** Up to here, setting up a stream takes longer than reading the file. */
const SMALL_FILE = 64 * 1024;

/** Opens the file only once it is read. `size` keeps a small file from taking a large buffer. */
export async function* streamFile(path: string, size: number, range?: ByteRange): ByteStream {
  if (size > 0 && size <= SMALL_FILE && !range) yield readFileSync(path);
  else yield* createReadStream(path, { highWaterMark: Math.min(MIB, size + 1), ...range });
}

export function diskSource(path: string, size: number): FileSource {
  return { size, diskPath: path, open: () => streamFile(path, size) };
}

export function memorySource(bytes: Buffer): FileSource {
  return {
    size: bytes.length,
    async *open() {
      yield bytes;
    },
  };
}

export async function readAll(stream: ByteStream): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of stream) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export async function digestOfStream(stream: ByteStream): Promise<string> {
  const hash = startDigest();
  for await (const chunk of stream) hash.update(chunk);
  return endDigest(hash);
}

/** Recuts a stream into chunks of one size, so that no result depends on how a source delivers its bytes. */
async function* evenChunks(stream: ByteStream, size = MIB): ByteStream {
  let pending: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    pending.push(chunk);
    length += chunk.length;
    if (length < size) continue;
    let joined = pending.length === 1 ? chunk : Buffer.concat(pending);
    for (; joined.length >= size; joined = joined.subarray(size)) yield joined.subarray(0, size);
    pending = joined.length > 0 ? [joined] : [];
    length = joined.length;
  }
  if (length > 0) yield Buffer.concat(pending);
}

/** Reads until the buffer is full or the file ends. */
async function fill(file: FileHandle, buffer: Buffer): Promise<Buffer> {
  let length = 0;
  for (let added = -1; added !== 0 && length < buffer.length; length += added)
    added = (await file.read(buffer, length)).bytesRead;
  return buffer.subarray(0, length);
}

/** Two buffers take turns: one is filled while the other is in use. */
async function* chunksOnDisk(path: string, size: number): ByteStream {
  const file = await open(path);
  let [lent, spare] = [Buffer.allocUnsafe(size), Buffer.allocUnsafe(size)];
  try {
    let chunk = await fill(file, lent);
    while (chunk.length === size) {
      const next = fill(file, spare);
      // A failure counts only once it is awaited, and the reader may stop before that.
      next.catch(() => {});
      yield chunk;
      chunk = await next;
      [lent, spare] = [spare, lent];
    }
    if (chunk.length > 0) yield chunk;
  } finally {
    await file.close();
  }
}

/** A source in chunks of 1 MiB, each of which holds its bytes only until the next is asked for. */
export function borrowChunks(source: FileSource): ByteStream {
  return source.diskPath ? chunksOnDisk(source.diskPath, Math.min(MIB, source.size + 1)) : evenChunks(source.open());
}
