import { afterEach, expect, test, vi } from 'vitest';
import { generateKeyPem } from '../../../registry/ledger/signing.ts';
import { FolderStore } from '../../../registry/store/folder-store.ts';
import { eventfulHistory, ledgerContents } from '../../support/eventful-history.ts';
import { readFiles, temporaryFolder } from '../../support/folders.ts';

const registry = eventfulHistory();
const key = generateKeyPem();

function freshStore() {
  const folder = temporaryFolder();
  registry.env = { PACKETRY_STORE: folder, PACKETRY_SIGNING_KEY: key };
  const store = new FolderStore(folder);
  return async () => ({ ledger: await ledgerContents(store), objects: [...readFiles(folder).keys()] });
}

/** Has the nth write take effect and then fail, which is also the moment just before the next. */
function failAfterWrite(n) {
  let writes = 0;
  for (const method of ['write', 'create']) {
    const real = FolderStore.prototype[method];
    vi.spyOn(FolderStore.prototype, method).mockImplementation(async function (...args) {
      const result = await real.apply(this, args);
      if (++writes === n) throw new Error('Killed.');
      return result;
    });
  }
}

afterEach(() => vi.restoreAllMocks());

test('stopped after any write, and run again, it ends as an unbroken run does', async () => {
  const unbroken = freshStore();
  const { held } = await registry.release();
  let stops = 0;
  for (let wasStopped = true; wasStopped; stops += Number(wasStopped)) {
    const contents = freshStore();
    failAfterWrite(stops + 1);
    wasStopped = await registry.release().then(
      () => false,
      (error) => error.message === 'Killed.',
    );
    vi.restoreAllMocks();
    expect((await registry.release()).held).toEqual(held);
    expect(await contents()).toEqual(await unbroken());
  }
  expect(stops).toBeGreaterThanOrEqual(11);
});

test('of two runs at once, neither forks the ledger', async () => {
  const unbroken = freshStore();
  await registry.release();
  const contents = freshStore();
  const results = await Promise.allSettled([registry.release(), registry.release()]);
  expect(results.map((result) => result.reason?.code ?? 'finished').sort()).toEqual(['LEDGER_CONFLICT', 'finished']);
  expect(await contents()).toEqual(await unbroken());
});
