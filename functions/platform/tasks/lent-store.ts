import type { ByteRange, ByteStream } from '../../../registry/base/bytes.ts';
import type { ReadableStore } from '../../../registry/store/object-store.ts';

/** The calls by which a task reads the server's store. So a task needs neither the store's client nor its credentials. */
export type StoreCalls = {
  sizeOf(key: string): Promise<number | undefined>;
  /** The number of a new stream, or `undefined` if there is no such object. */
  openStream(key: string, range?: ByteRange): Promise<number | undefined>;
  /** `undefined` at the stream's end. */
  nextChunk(stream: number): Promise<Buffer | undefined>;
};

/** The server's side. Whatever the task leaves open, as when it is stopped, is closed when `use` ends. */
export async function lendStore<Result>(
  store: ReadableStore,
  use: (calls: StoreCalls) => Promise<Result>,
): Promise<Result> {
  const streams: AsyncIterator<Buffer, undefined>[] = [];
  try {
    return await use({
      sizeOf: (key) => store.size(key),
      async openStream(key, range) {
        const stream = await store.read(key, range);
        return stream && streams.push(stream[Symbol.asyncIterator]()) - 1;
      },
      nextChunk: async (stream) => (await streams[stream]?.next())?.value,
    });
  } finally {
    // Not awaited, since a stream that waits for a silent store closes only once that wait has ended.
    void Promise.allSettled(streams.map((stream) => stream.return?.()));
  }
}

/** The task's side. */
export function borrowStore(calls: StoreCalls): ReadableStore {
  async function* chunksOf(stream: number): ByteStream {
    for (let chunk = await calls.nextChunk(stream); chunk; chunk = await calls.nextChunk(stream)) yield chunk;
  }
  return {
    size: (key) => calls.sizeOf(key),
    async read(key, range) {
      const stream = await calls.openStream(key, range);
      return stream === undefined ? undefined : chunksOf(stream);
    },
  };
}
