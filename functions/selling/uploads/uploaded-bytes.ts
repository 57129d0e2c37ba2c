import pMap from 'p-map';
import type { ByteStream } from '../../../registry/base/bytes.ts';
import { stagingKey, uploadPrefix } from '../../../registry/store/keys.ts';
import { type ObjectStore, REQUESTS_AT_ONCE, readExisting } from '../../../registry/store/object-store.ts';
import type { UploadAsset, UploadSession } from '../schema/selling.ts';
import { UPLOAD_LIMITS } from './upload-limits.ts';

export interface Piece {
  key: string;
  offset: number;
  size: number;
}

/**
 * One file's bytes on their way in. A seller writes only to pieces, and may write to them again at any time. Staging
 * gets a copy that was hashed. Pieces are named by the file's hash, so a new session finds what an old one left.
 */
export class UploadedBytes {
  readonly stagedKey: string;
  readonly whole: Piece;
  readonly parts: Piece[];
  readonly #store: ObjectStore;
  readonly #prefix: string;

  constructor(
    store: ObjectStore,
    { orgId, seller }: UploadSession,
    { digest, size }: Pick<UploadAsset, 'digest' | 'size'>,
  ) {
    const step = UPLOAD_LIMITS.part_bytes;
    this.#store = store;
    this.#prefix = uploadPrefix(orgId, seller, digest);
    this.stagedKey = stagingKey(orgId, seller, digest);
    this.whole = { key: `${this.#prefix}whole`, offset: 0, size };
    this.parts = Array.from({ length: Math.ceil(size / step) }, (_, index) => ({
      key: `${this.#prefix}${index + 1}`,
      offset: index * step,
      size: Math.min(step, size - index * step),
    }));
  }

  async isStaged(): Promise<boolean> {
    return (await this.#store.size(this.stagedKey)) === this.whole.size;
  }

  /** An object is whole or absent, and its link fixed its size. */
  async missingParts(): Promise<Piece[]> {
    const present = new Set(await this.#store.list(this.#prefix));
    return present.has(this.whole.key) ? [] : this.parts.filter(({ key }) => !present.has(key));
  }

  async *read(): ByteStream {
    const pieces = (await this.#store.size(this.whole.key)) === undefined ? this.parts : [this.whole];
    for (const { key } of pieces) yield* readExisting(this.#store, key);
  }

  async removePieces(): Promise<void> {
    await pMap(await this.#store.list(this.#prefix), (key) => this.#store.remove(key), {
      concurrency: REQUESTS_AT_ONCE,
    });
  }
}
