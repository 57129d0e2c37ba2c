import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inTurns } from '../measure.js';
import { releasedRegistry } from '../registry.js';
import { answersPerSecond, serveFunctions, startServer } from '../servers.js';
import { wordSource } from '../words.js';

/** One to three words or the start of one, as common as in the listings, and often a filter, a sort or a later page. */
function queries(count) {
  const { words, oneOf } = wordSource(7);
  const text = [
    () => words(1),
    () => words(1),
    () => words(2),
    () => words(3),
    () => [words(1)[0].slice(0, 4)],
    () => [],
  ];
  const extras = [
    '',
    '',
    '',
    '&training_allowed=true',
    '&license_family=CC0,MIT',
    '&max_price=70&sort=price_asc',
    '&page=2',
  ];
  return Array.from({ length: count }, () => `/v1/listings?q=${oneOf(text)().join('+')}${oneOf(extras)}`);
}

export async function* measure(folder) {
  const paths = queries(2000);
  const script = `local paths = {${paths.map((path) => `"${path}"`)}}
    local n = 0
    function request() n = n % #paths + 1; return wrk.format("GET", paths[n]) end`;
  const servers = [await serveFunctions(releasedRegistry(folder, 10_000))];
  try {
    let bytes = 0;
    for (const path of paths) bytes += (await (await fetch(servers[0].url + path)).arrayBuffer()).byteLength;
    const usualBytes = Math.round(bytes / paths.length);
    const bare = [process.execPath, fileURLToPath(new URL('../bare-hono.js', import.meta.url)), String(usualBytes)];
    servers.push(await startServer(bare, { log: join(folder, 'bare.log') }));
    const load = { folder, clients: 32, seconds: 5 };
    const [ours, baseline] = await inTurns(
      3,
      ...servers.map(
        ({ url }) =>
          () =>
            answersPerSecond(url, script, load),
      ),
    );
    const against = `Hono sending ${usualBytes.toLocaleString('en-US')} bytes`;
    yield { work: 'Searches over 10,000 listings', ours, against, baseline, unit: 'a second', least: 0.2 };
  } finally {
    for (const { stop } of servers) await stop();
  }
}
