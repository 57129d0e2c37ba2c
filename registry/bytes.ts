import { createReadStream } from 'node:fs';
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

/** Opens the file only once it is read. `size` keeps a small file from taking a large buffer. */
export async function* streamFile(path: string, size: number, range?: ByteRange): ByteStream {
  yield* createReadStream(path, { highWaterMark: Math.min(MIB, size + 1), ...range });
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
export async function* evenChunks(stream: ByteStream, size = MIB): ByteStream {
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
