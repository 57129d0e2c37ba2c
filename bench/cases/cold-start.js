import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { PublicCatalog } from '../../lib/registry/catalog/public-catalog.js';
import { Ledger } from '../../lib/registry/ledger/ledger.js';
import { storeSearchIndex } from '../../lib/registry/search/stored-search.js';
import { FolderStore } from '../../lib/registry/store/folder-store.js';
import { inTurns, PACKETRY, run } from '../measure.js';
import { releasedRegistry, SITE_URL } from '../registry.js';
import { startServer } from '../servers.js';
import { wordSource } from '../words.js';

const SETTINGS = {
  PACKETRY_SITE_URL: SITE_URL,
  PACKETRY_STORE: 's3://store',
  PACKETRY_ALLOW_SANDBOX: 'true',
  PACKETRY_ALLOW_GENERATED_KEYS: 'true',
  // A search touches neither of these.
  DATABASE_URL: 'postgres://127.0.0.1:1/none',
  SMTP_URL: 'smtp://127.0.0.1:1',
  AWS_ACCESS_KEY_ID: 'dummy',
  AWS_SECRET_ACCESS_KEY: 'dummy',
  AWS_REGION: 'us-east-1',
};

export async function* measure(folder) {
  const [out, path] = [join(folder, 'lambda'), join(releasedRegistry(folder, 10_000), '.packetry/store')];
  const store = new FolderStore(path);
  // As `build` does when the store is in S3.
  await storeSearchIndex(store, await PublicCatalog.read(await Ledger.open(store), store));
  run([...PACKETRY, 'bundle', '--out', out]);
  const event = {
    version: '2.0',
    rawPath: '/v1/listings',
    rawQueryString: `q=${wordSource(3).words(1)}`,
    headers: {},
    requestContext: { domainName: 'api.invalid', http: { method: 'GET', sourceIp: '192.0.2.1' } },
  };
  const program = `const { handler } = await import('${pathToFileURL(join(out, 'api/index.mjs'))}');
    const { body } = await handler(${JSON.stringify(event)});
    process.exit(JSON.parse(body).data.listings.length > 0 ? 0 : 1);`;
  const bucket = [process.execPath, fileURLToPath(new URL('../folder-s3.js', import.meta.url)), path];
  const s3 = await startServer(bucket, { log: join(folder, 's3.log') });
  try {
    const env = { ...SETTINGS, AWS_ENDPOINT_URL: s3.url };
    const [ours, baseline] = await inTurns(
      15,
      () => run([process.execPath, '--input-type=module', '-e', program], { env }).seconds * 1000,
      () => run([process.execPath, '-e', '0']).seconds * 1000,
    );
    yield {
      work: "A function's cold start to its first search, over 10,000 listings",
      ours,
      against: '`node -e 0`',
      baseline,
      unit: 'ms',
      most: 10,
    };
  } finally {
    await s3.stop();
  }
}
