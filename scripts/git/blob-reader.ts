import { PacketryError } from '../../registry/base/errors.ts';
import { type GitProcess, startGit } from './run-git.ts';

/** Reads small blobs through one long-lived Git process, since starting one for each would cost more than the reading. */
export class BlobReader {
  readonly #git: GitProcess;
  readonly #output: AsyncIterator<Buffer>;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(cwd: string) {
    this.#git = startGit(cwd, ['cat-file', '--batch']);
    this.#output = this.#git.child.stdout[Symbol.asyncIterator]();
  }

  read(id: string, size: number): Promise<Buffer> {
    const blob = this.#turn.then(() => this.#ask(id, size));
    this.#turn = blob.catch(() => {});
    return blob;
  }

  async close(): Promise<void> {
    this.#git.child.stdin.end();
    await this.#git.failure;
  }

  /** One question is open at a time, so all that Git writes is its answer: a header, the bytes and a line end. */
  async #ask(id: string, size: number): Promise<Buffer> {
    const header = `${id} blob ${size}\n`;
    const chunks: Buffer[] = [];
    this.#git.child.stdin.write(`${id}\n`);
    for (let length = 0; length < header.length + size + 1; ) {
      const { value, done } = await this.#output.next();
      if (done || (length === 0 && !header.startsWith(value.toString('latin1', 0, header.length)))) {
        throw new PacketryError(
          'GIT_FAILED',
          `Git cannot read the object ${id}.`,
          'Run `git fsck`, or clone the repository again.',
        );
      }
      chunks.push(value);
      length += value.length;
    }
    return Buffer.concat(chunks).subarray(header.length, -1);
  }
}
