import { type ChildProcess, fork } from 'node:child_process';
import { Socket } from 'node:net';
import { PacketryError } from '../../../registry/base/errors.ts';
import { MIB } from '../../../registry/base/limits.ts';
import { count, formatNumber } from '../../../registry/base/phrases.ts';
import type { Call, Calls, ToServer, ToTask } from './messages.ts';

/** A task gets none of the server's secrets, and none of its options for Node. */
const INHERITED = ['LD_LIBRARY_PATH', 'TMPDIR', 'TEMP', 'TMP', 'TZ'];
/** A start takes a tenth of a second, so a process is kept this long for another run. */
const IDLE_MS = 30_000;

/** A run was stopped at one of its caps. The same input would be stopped again, so it is not worth a retry. */
export class CapReached extends Error {
  /** The cap in words, such as "20 seconds" or "768 MiB of memory". */
  readonly allowance: string;

  constructor(allowance: string) {
    super(`A task took more than its ${allowance}.`);
    this.allowance = allowance;
  }
}

export interface RunTerms<Server extends Calls> {
  /** The cap on time. Waiting for a turn does not count. */
  seconds: number;
  /** What the task may call. If a call fails, the run fails with that error. */
  server: Server;
  signal?: AbortSignal | undefined;
}

/** The run that a process has in hand. */
interface Run<Output> {
  server: Calls;
  resolve(output: Output): void;
  reject(cause: unknown): void;
}

/** One process of a task, which does one run at a time. An idle one never keeps the server from ending. */
export class TaskProcess<Input, Output> {
  readonly #child: ChildProcess;
  readonly #memoryBytes: number;
  #run: Run<Output> | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(file: string, memoryBytes: number) {
    const child = fork(file, [String(memoryBytes)], {
      execArgv: [`--max-old-space-size=${Math.ceil(memoryBytes / MIB)}`],
      env: Object.fromEntries(INHERITED.map((name) => [name, process.env[name]])),
      serialization: 'advanced',
      stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
    });
    this.#child = child;
    this.#memoryBytes = memoryBytes;

    const tooLarge = new CapReached(`${formatNumber(memoryBytes / MIB)} MiB of memory`);
    child.on('message', (message: ToServer<Output>) => this.#receive(message));
    child.on('error', (error) => this.#stop(error));
    // Only the watchdog writes there.
    child.stdout?.on('data', () => this.#stop(tooLarge));
    child.on('close', (status, signal) => {
      // V8 aborts when its heap is full.
      const isFull = signal === 'SIGABRT' || status === 134;
      this.#stop(isFull ? tooLarge : new Error(`A task's process ended with ${signal ?? status}.`));
    });

    child.unref();
    child.channel?.unref();
    if (child.stdout instanceof Socket) child.stdout.unref();
  }

  get isUsable(): boolean {
    return this.#child.connected && !this.#child.killed;
  }

  async run(input: Input, { seconds, server, signal }: RunTerms<Calls>): Promise<Output> {
    clearTimeout(this.#idleTimer);
    const deadline = setTimeout(() => this.#stop(new CapReached(count(seconds, 'second'))), seconds * 1000);
    const onAbort = (): void => this.#stop(signal?.reason);
    signal?.addEventListener('abort', onAbort);
    try {
      return await new Promise<Output>((resolve, reject) => {
        this.#run = { server, resolve, reject };
        this.#send({ kind: 'run', input });
      });
    } finally {
      this.#run = undefined;
      clearTimeout(deadline);
      signal?.removeEventListener('abort', onAbort);
      this.#idleTimer = setTimeout(() => this.#kill(), IDLE_MS).unref();
    }
  }

  #receive(message: ToServer<Output>): void {
    switch (message.kind) {
      case 'call':
        void this.#answer(message);
        break;
      case 'output':
        // What one run left behind must not count against the next.
        if (message.memoryBytes > this.#memoryBytes / 2) this.#kill();
        this.#run?.resolve(message.output);
        break;
      case 'refusal': {
        const { code, message: text, fix, ...options } = message.refusal;
        this.#run?.reject(new PacketryError(code, text, fix, options));
        break;
      }
      case 'fault':
        this.#stop(message.error);
    }
  }

  async #answer({ id, name, args }: Call): Promise<void> {
    const run = this.#run;
    try {
      const result = await run?.server[name]?.(...args);
      if (run && run === this.#run) this.#send({ kind: 'result', id, result });
    } catch (error) {
      if (run === this.#run) this.#stop(error);
    }
  }

  #send(message: ToTask<Input>): void {
    // A message is lost only if the process has ended, and the `close` event then tells why.
    this.#child.send(message, () => {});
  }

  #stop(cause: unknown): void {
    this.#kill();
    this.#run?.reject(cause);
  }

  #kill(): void {
    this.#child.kill('SIGKILL');
  }
}
