import { createRequire } from 'node:module';
import { boundedQueue, type Queue, type QueueBounds } from './bounded-queue.ts';
import type { Calls } from './messages.ts';
import { type RunTerms, TaskProcess } from './task-process.ts';

interface TaskTerms extends QueueBounds {
  /** `NAME.task.ts` is bundled as `#tasks/NAME`, which package.json maps to a file. A path will also do. */
  module: string;
  /** The cap on all the memory of one process, of which Node itself takes about 60 MiB. */
  memoryBytes: number;
}

type AnyWork = (input: never, server: never) => Promise<unknown>;
type InputOf<Done extends AnyWork> = Parameters<Done>[0];
type ServerOf<Done extends AnyWork> = Parameters<Done>[1] & Calls;
type OutputOf<Done extends AnyWork> = Done extends (...args: never[]) => Promise<infer Output> ? Output : never;

/**
 * Work whose cost a seller's file decides. It runs in other processes, a bounded number at once, under caps on time
 * and memory. A worker thread would not do, since its limit counts neither Buffers nor WebAssembly.
 */
export class Task<Done extends AnyWork> {
  readonly #terms: TaskTerms;
  readonly #inTurn: Queue;
  readonly #idle: TaskProcess<InputOf<Done>, OutputOf<Done>>[] = [];

  /** No process starts before the first run. */
  constructor(terms: TaskTerms) {
    this.#terms = terms;
    this.#inTurn = boundedQueue(terms);
  }

  /** It fails with RATE_LIMITED, with `CapReached`, with the signal's reason, or with what the work threw. */
  run(input: InputOf<Done>, terms: RunTerms<ServerOf<Done>>): Promise<OutputOf<Done>> {
    return this.#inTurn(async () => {
      terms.signal?.throwIfAborted();
      const process = this.#takeProcess();
      try {
        return await process.run(input, terms);
      } finally {
        this.#idle.push(process);
      }
    });
  }

  #takeProcess(): TaskProcess<InputOf<Done>, OutputOf<Done>> {
    for (let process = this.#idle.pop(); process; process = this.#idle.pop()) {
      if (process.isUsable) return process;
    }
    const { module, memoryBytes } = this.#terms;
    return new TaskProcess(createRequire(import.meta.url).resolve(module), memoryBytes);
  }
}
