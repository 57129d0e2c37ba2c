import { readFileSync, rmSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { GB } from '../../registry/base/limits.ts';
import { servedClient } from '../support/api-client.ts';
import { newDatabaseUrl } from '../support/backend.ts';
import { StaticShop } from '../support/buyer.ts';
import { BIN, packetry, start, startServer } from '../support/commands.ts';
import { temporaryFolder, writeFiles } from '../support/folders.ts';
import { OWN_WORK } from '../support/packets.ts';

const LIMIT_BYTES = 300_000_000;

function* rows() {
  yield 'id,text\n';
  for (let [size, id] = [0, 0]; size < GB; ) {
    const batch = Array.from({ length: 1000 }, () => `${id++},${'A sentence of some length. '.repeat(37)}\n`).join('');
    size += batch.length;
    yield batch;
  }
}

/** The store is a folder, since the gateway that the other tests use keeps its objects in memory. */
test('a 1 GB table is staged, after a kill, released and installed with under 300 MB in each process', async () => {
  const [folder, registry] = [temporaryFolder(), new StaticShop()];
  const [table, peaks] = [join(folder, 'large.csv'), join(folder, 'peaks.jsonl')];
  await writeFile(table, rows());
  const { size } = statSync(table);
  writeFiles(folder, {
    'probe.cjs': `process.on('exit', () => require('node:fs').appendFileSync(${JSON.stringify(peaks)}, JSON.stringify([process.argv[2], process.resourceUsage().maxRSS * 1024]) + '\\n'));`,
  });
  const env = {
    NODE_OPTIONS: `--require ${join(folder, 'probe.cjs')}`,
    DATABASE_URL: await newDatabaseUrl(),
    XDG_CONFIG_HOME: folder,
  };
  registry.site = join(registry.root, 'dist');
  const build = async () => (await registry.skipBuild().publish()).skipBuild();
  await build();
  const server = await startServer(['serve'], { cwd: registry.root, env });
  const person = await servedClient(registry.root, server.url).signUp();
  Object.assign(env, { PACKETRY_URL: server.url, PACKETRY_TOKEN: person.token });
  async function run(cwd, ...args) {
    const { stdout, stderr } = await packetry([...args, '--json'], { cwd, env });
    expect(JSON.parse(stdout).error, stderr).toBeUndefined();
    return JSON.parse(stdout).data;
  }

  await run(registry.root, 'new', 'big/table', '--from', table, ...OWN_WORK.flatMap((line) => ['--set', line]));
  rmSync(table);
  const parts = () => server.output.stderr.match(/"route":"\/v1\/uploads","status":200/g)?.length ?? 0;
  const cut = start(process.execPath, [BIN, 'publish', '--price', '10', '--yes'], { cwd: registry.root, env });
  await vi.waitFor(() => expect(parts()).toBeGreaterThan(20), { timeout: 200_000, interval: 20 });
  cut.child.kill('SIGKILL');
  await cut.ended;
  const { branch } = await run(registry.root, 'publish', '--price', '10', '--yes');
  // Only those that were under way may be sent twice.
  expect(parts()).toBeLessThanOrEqual(Math.ceil(size / 2 ** 24) + 3);
  registry.git('merge', '--quiet', branch);
  expect((await run(registry.root, 'release')).released).toHaveLength(1);
  await build();
  await run(folder, 'install', 'big/table', '--auto-buy');
  expect(statSync(join(folder, 'packets_modules/table/large.csv')).size).toBe(size);

  await server.stop();
  const measured = readFileSync(peaks, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  console.info(measured.map(([command, bytes]) => `${command}: ${Math.round(bytes / 1e6)} MB`).join(', '));
  expect(measured.map(([command, bytes]) => [command, bytes < LIMIT_BYTES])).toEqual(
    ['new', 'publish', 'release', 'install', 'serve'].map((command) => [command, true]),
  );
}, 900_000);
