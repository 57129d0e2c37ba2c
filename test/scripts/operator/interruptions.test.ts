import { afterEach, expect, test, vi } from 'vitest';
import { generateKeyPem } from '../../../registry/ledger/signing.ts';
import { readStoredIndex } from '../../../registry/ledger/stored-index.ts';
import { FolderStore } from '../../../registry/store/folder-store.ts';
import { eventfulHistory, ledgerContents } from '../../support/eventful-history.ts';
import { readFiles, temporaryFolder } from '../../support/folders.ts';

const registry = eventfulHistory();
const key = generateKeyPem();

function freshStore() {
  const folder = temporaryFolder();
  registry.env = { PACKETRY_STORE: folder, PACKETRY_SIGNING_KEY: key };
  const store = new FolderStore(folder);
  return async () => {
    const ledger = await ledgerContents(store);
    // A shard's hash depends on the times of its entries, so each goes by its name in the index's head.
    const { head, end } = await readStoredIndex(store);
    const named = (path) => Object.keys(head.shards).find((name) => path.includes(head.shards[name].slice(7))) ?? path;
    return { ledger, indexed: end.length, objects: [...readFiles(folder).keys()].map(named).sort() };
  };
}

/** Has the nth write take effect and then fail, which is also the moment just before the next. */
function failAfterWrite(n) {
  let writes = 0;
  for (const method of ['write', 'create']) {
    const real = FolderStore.prototype[method];
    vi.spyOn(FolderStore.prototype, method).mockImplementation(async function (...args) {
      const result = await real.apply(this, args);
      if (++writes === n) throw Object.assign(new Error('Killed.'), { code: 'EIO', errno: -5, syscall: 'write' });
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
