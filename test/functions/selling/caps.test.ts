import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { Task } from '../../../functions/platform/tasks/task.ts';
import { listingOf, SESSIONS, selling } from '../../support/api-seller.ts';
import { TABLE } from '../../support/packets.ts';
import { TestShop } from '../../support/test-shop.ts';

const shop = new TestShop();
const { run } = Task.prototype;
let seller;

/** The next task is real, but the store never answers it. `begun` is called once the task is waiting. */
function hangNextTask(changes, begun = () => {}) {
  const hang = () => new Promise(() => begun());
  return vi.spyOn(Task.prototype, 'run').mockImplementationOnce(function (input, terms) {
    const server = Object.fromEntries(Object.keys(terms.server).map((name) => [name, hang]));
    return run.call(this, input, { ...terms, server, ...changes });
  });
}

beforeAll(async () => {
  await shop.open();
  seller = selling(await shop.signUp(), shop.download.bind(shop));
});
afterEach(() => vi.restoreAllMocks());

test('a file that passes a cap gets a finding, no further file is read, and the session stays open', async () => {
  const session = await seller.fill('slow/files', { 'a.csv': TABLE, 'b.csv': `${TABLE}V,1\n` });
  const runs = hangNextTask({ seconds: 1 });
  const { status, error } = await seller.finalize(session);
  expect([status, runs.mock.calls.length]).toEqual([400, 1]);
  expect(error.details.findings).toMatchObject([
    {
      file: 'a.csv',
      message: 'Reading this file takes more than the 1 second that the registry allows for it.',
      fix: expect.stringContaining('Split it'),
    },
  ]);
  expect((await seller.finalize(session)).data.status).toBe('FINALIZED');
});

test('a listing that passes a cap is refused with the cap, and can be submitted again', async () => {
  const listing = listingOf(await seller.upload('slow/listing'));
  hangNextTask({ seconds: 1 });
  expect(await seller.call('POST /v1/listings', listing)).toMatchObject({
    status: 400,
    error: { message: 'Checking this listing takes more than the 1 second that the registry allows.' },
  });
  expect((await seller.must('POST /v1/listings', listing)).status).toBe('PENDING_REVIEW');
});

test('where no work outlives its request, a slow check gets a 202 and is left to jobs', async () => {
  const session = await seller.fill('slow/request');
  const late = new AbortController();
  const { timeout } = AbortSignal;
  vi.spyOn(AbortSignal, 'timeout').mockImplementation((ms) => (ms === 20_000 ? late.signal : timeout(ms)));
  hangNextTask({}, () => late.abort());
  expect(await seller.finalize(session)).toMatchObject({ status: 202, data: { status: 'FINALIZING' } });
  await shop.jobs();
  expect((await seller.must(`GET ${SESSIONS}/${session.session_id}`)).status).toBe('FINALIZED');
});
