import { join } from 'node:path';
import { PublicCatalog } from '../../lib/registry/catalog/public-catalog.js';
import { Ledger } from '../../lib/registry/ledger/ledger.js';
import { storeSearchIndex } from '../../lib/registry/search/stored-search.js';
import { FolderStore } from '../../lib/registry/store/folder-store.js';
import { bundleFunctions, firstAnswer, serveStore } from '../lambda.js';
import { inTurns, run } from '../measure.js';
import { releasedRegistry } from '../registry.js';
import { wordSource } from '../words.js';

export async function* measure(folder) {
  const root = releasedRegistry(folder, 10_000);
  const store = new FolderStore(join(root, '.packetry/store'));
  // As `build` does when the store is in S3.
  await storeSearchIndex(store, await PublicCatalog.read(await Ledger.open(store), store));
  const bundle = bundleFunctions(folder);
  const bucket = await serveStore(root);
  const search = { path: '/v1/listings', query: `q=${wordSource(3).words(1)}` };
  function firstSearch() {
    const { answer, milliseconds } = firstAnswer(bundle, { AWS_ENDPOINT_URL: bucket.url }, search);
    if (!answer.data?.listings.length) throw new Error(`The search found nothing: ${JSON.stringify(answer)}`);
    return milliseconds;
  }

  try {
    const [ours, baseline] = await inTurns(15, firstSearch, () => run([process.execPath, '-e', '0']).seconds * 1000);
    yield {
      work: "A function's cold start to its first search, over 10,000 listings",
      ours,
      against: '`node -e 0`',
      baseline,
      unit: 'ms',
      most: 10,
    };
  } finally {
    await bucket.stop();
  }
}
