import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { PACKETRY, run } from './measure.js';
import { SITE_URL } from './registry.js';
import { startServer } from './servers.js';

const SETTINGS = {
  PACKETRY_SITE_URL: SITE_URL,
  PACKETRY_STORE: 's3://store',
  PACKETRY_ALLOW_SANDBOX: 'true',
  PACKETRY_ALLOW_GENERATED_KEYS: 'true',
  // Nothing listens there.
  DATABASE_URL: 'postgres://127.0.0.1:1/none',
  SMTP_URL: 'smtp://127.0.0.1:1',
  AWS_ACCESS_KEY_ID: 'dummy',
  AWS_SECRET_ACCESS_KEY: 'dummy',
  AWS_REGION: 'us-east-1',
};

/** Bundles the functions, and gives the address of the API's module. */
export function bundleFunctions(folder) {
  const out = join(folder, 'lambda');
  run([...PACKETRY, 'bundle', '--out', out]);
  return pathToFileURL(join(out, 'api/index.mjs'));
}

/** Serves a registry's store as a bucket. `takeReads` gives the number of requests since it was last called. */
export async function serveStore(root) {
  const program = fileURLToPath(new URL('folder-s3.js', import.meta.url));
  const bucket = await startServer([process.execPath, program, join(root, '.packetry/store')], {
    log: `${root}-s3.log`,
  });
  const takeReads = async () => (await fetch(`${bucket.url}/reads`, { headers: { Connection: 'close' } })).json();
  return { ...bucket, takeReads };
}

/** Has a new instance answer one request, and gives the answer with the time and peak memory of its whole process. */
export function firstAnswer(bundle, env, { method = 'GET', path, query = '', headers = {}, body }) {
  const event = {
    version: '2.0',
    rawPath: path,
    rawQueryString: query,
    headers,
    body: body && JSON.stringify(body),
    requestContext: { domainName: 'api.invalid', http: { method, sourceIp: '192.0.2.1' } },
  };
  const program = `const { handler } = await import('${bundle}');
    const { body } = await handler(${JSON.stringify(event)});
    console.log(JSON.stringify({ answer: JSON.parse(body), megabytes: process.resourceUsage().maxRSS / 1024 }));
    process.exit();`;
  const { seconds, stdout } = run([process.execPath, '--input-type=module', '-e', program], {
    env: { ...SETTINGS, ...env },
  });
  return { ...JSON.parse(stdout.trim().split('\n').at(-1)), milliseconds: seconds * 1000 };
}
