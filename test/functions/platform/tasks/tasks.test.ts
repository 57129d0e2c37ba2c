import { join } from 'node:path';
import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { boundedQueue } from '../../../../functions/platform/tasks/bounded-queue.ts';
import { Task } from '../../../../functions/platform/tasks/task.ts';
import { MIB } from '../../../../registry/base/limits.ts';
import { bundleTasks } from '../../../../scripts/bundle-tasks.js';
import { BUNDLING } from '../../../../scripts/operator/bundling.ts';
import { temporaryFolder } from '../../../support/folders.ts';

const folder = temporaryFolder();
const newTask = () =>
  new Task({ module: join(folder, 'trial.mjs'), memoryBytes: 200 * MIB, atOnce: 1, mostWaiting: 5 });
const task = newTask();
const run = (deed, terms) => task.run(deed, { seconds: 100, server: { double: async (n) => 2 * n }, ...terms });

beforeAll(() => bundleTasks(BUNDLING, import.meta.dirname, folder));
afterEach(() => vi.unstubAllEnvs());

test("a task runs in another process, which is used again and has none of the server's secrets", async () => {
  vi.stubEnv('STRIPE_SECRET_KEY', 'sk_test_dummy');
  const fresh = newTask();
  const identify = () => fresh.run('identify', { seconds: 100, server: {} });
  const [first, second] = await Promise.all([identify(), identify()]);
  expect(first.id).not.toBe(process.pid);
  expect(second.id).toBe(first.id);
  expect(first.variables).not.toContain('STRIPE_SECRET_KEY');
});

test.each([
  ['never pauses', 'spin', { seconds: 1 }, { allowance: '1 second' }],
  ['fills Buffers', 'hoardBuffers', {}, { allowance: '200 MiB of memory' }],
  ['fills the heap', 'hoardObjects', {}, { allowance: '200 MiB of memory' }],
  ['crashes', 'crash', {}, { message: "A task's process ended with 7." }],
  ['refuses', 'refuse', {}, { code: 'VALIDATION_ERROR', fix: 'Mend it.', details: { line: 3 } }],
  ['calls what fails', 'call', { server: { double: () => Promise.reject(new Error('Down')) } }, { message: 'Down' }],
])('a run that %s fails with the cause, and the one behind it succeeds', async (_, deed, terms, cause) => {
  const [failed, next] = await Promise.allSettled([run(deed, terms), run('call')]);
  expect([failed.reason, next.value]).toMatchObject([cause, 42]);
});

test('a signal stops a run, and ends its process', async () => {
  const { id } = await run('identify');
  await expect(run('spin', { signal: AbortSignal.timeout(100) })).rejects.toMatchObject({ name: 'TimeoutError' });
  await vi.waitFor(() => expect(() => process.kill(id, 0)).toThrow('ESRCH'), { timeout: 30_000 });
});

test('a queue does so much at once, refuses what is past its bound, and has room again after a failure', async () => {
  const inTurn = boundedQueue({ atOnce: 2, mostWaiting: 3 });
  let running = 0;
  let mostRunning = 0;
  async function fail() {
    mostRunning = Math.max(mostRunning, ++running);
    await new Promise(setImmediate);
    running--;
    throw new Error('Failed');
  }
  const errors = await Promise.all(Array.from({ length: 6 }, () => inTurn(fail).catch((error) => error)));
  expect(mostRunning).toBe(2);
  expect(errors).toMatchObject([
    ...Array(5).fill({ message: 'Failed' }),
    { code: 'RATE_LIMITED', details: { retry_after_seconds: 5 } },
  ]);
  expect(await inTurn(async () => 'done')).toBe('done');
});
