import { Worker } from 'node:worker_threads';
import { PacketryError } from '../../../registry/base/errors.ts';
import type { Calls, Ending, ToServer, ToTask, Work } from './messages.ts';

/**
 * Ends this process when it is past its cap on memory, or when the server has died. It has a thread of its own, since
 * the work may never pause. It measures the whole process, since V8's own limit leaves out Buffers, WebAssembly and
 * native code. Output on standard output tells the server that memory was the cause.
 */
const WATCHDOG = `
  const { memoryBytes, serverId } = require('node:worker_threads').workerData;
  const end = () => process.kill(process.pid, 'SIGKILL');
  setInterval(() => {
    try {
      process.kill(serverId, 0);
      if (process.memoryUsage.rss() <= memoryBytes) return;
      require('node:fs').writeSync(1, 'memory');
    } catch {}
    end();
  }, 20);
`;

function send<Output>(message: ToServer<Output>): void {
  if (process.connected) process.send?.(message);
}

async function endingOf<Output>(run: () => Promise<Output>): Promise<Ending<Output>> {
  try {
    return { kind: 'output', output: await run(), memoryBytes: process.memoryUsage.rss() };
  } catch (error) {
    if (!(error instanceof PacketryError))
      return { kind: 'fault', error: error instanceof Error ? error : new Error(String(error)) };
    const { code, message, fix, details, nextActions } = error;
    return { kind: 'refusal', refusal: { code, message, fix, details, nextActions } };
  }
}

/**
 * Makes this process do a task's work for the server that started it. A file named `NAME.task.ts` calls this once,
 * and exports the type of the result, from which `Task` takes its own types. A task must not write to standard output.
 */
export function serveTask<Input, Output, Server extends Calls = Record<never, never>>(
  work: Work<Input, Output, Server>,
): Work<Input, Output, Server> {
  const workerData = { memoryBytes: Number(process.argv[2]), serverId: process.ppid };
  new Worker(WATCHDOG, { eval: true, workerData }).unref();
  // These reach all of a server's processes at once, and the server still has requests to finish.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});

  const awaited = new Map<number, (result: unknown) => void>();
  let lastId = 0;
  const call = (name: string, args: never[]): Promise<unknown> =>
    new Promise((resolve) => {
      const id = ++lastId;
      awaited.set(id, resolve);
      send({ kind: 'call', id, name, args });
    });
  // `Task.run` demands an object of this type from its caller, and each call goes to that object.
  const server = new Proxy({} as Server, {
    get:
      (_, name) =>
      (...args: never[]) =>
        call(String(name), args),
  });

  process.on('message', async (message: ToTask<Input>) => {
    if (message.kind === 'run') return send(await endingOf(() => work(message.input, server)));
    awaited.get(message.id)?.(message.result);
    awaited.delete(message.id);
  });
  return work;
}
