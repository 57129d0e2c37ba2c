import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { servedClient } from '../support/api-client.ts';
import { selling } from '../support/api-seller.ts';
import { readyAddress, start } from '../support/commands.ts';
import { atEnd, PROJECT, readFiles, temporaryFolder, writeFiles } from '../support/folders.ts';

/** npm passes its own project's settings to scripts, and they must not reach the installs under test. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name)),
);
env.PATH = env.PATH.split(':')
  .filter((folder) => !folder.startsWith(PROJECT))
  .join(':');
// Asking the registry again about each cached package takes a quarter of an install's time.
env.npm_config_prefer_offline = 'true';
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

let clone;

/** A repository of the project's files as they are now, with nothing installed or compiled. */
beforeAll(() => {
  clone = temporaryFolder();
  const paths = run(PROJECT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  writeFiles(
    clone,
    Object.fromEntries(
      paths
        .filter((path) => path && existsSync(join(PROJECT, path)))
        .map((path) => [path, readFileSync(join(PROJECT, path))]),
    ),
  );
  for (const args of [
    ['init', '--quiet'],
    ['add', '--all'],
    ['commit', '--quiet', '--message', 'Copy'],
  ])
    run(clone, 'git', ...args);
});

const firstScript = (page) => /```sh\n(.*?)```/s.exec(readFileSync(join(PROJECT, 'docs', page), 'utf8'))[1];

async function runScript(script, root, url) {
  const { status, stdout, stderr } = await start('bash', ['--norc', '-euo', 'pipefail', '-c', script], {
    cwd: root,
    env: { PACKETRY_URL: url, NO_PROXY: '*' },
  }).ended;
  expect([status, stderr]).toEqual([0, '']);
  return stdout;
}

/** Runs the first block of docs/buying.md as it is written, against a registry of the samples. */
async function buyAsDocumented(root, url) {
  await runScript(firstScript('buying.md'), root, url);
  const sample = readFiles(join(PROJECT, 'packets/packetry/invoice-matching-eval'));
  sample.delete('manifest.yaml');
  expect(readFiles(join(root, '.packetry/bought'))).toEqual(sample);
}

/** The same for docs/agents.md, which goes on from a registration. Of its 1,500 cents a day, the sample takes 500. */
async function buyAsAnAgent(root, url) {
  const [registering] = firstScript('buying.md').replace('buyer@', 'agent@').split('PURCHASE=');
  expect(await runScript(registering + firstScript('agents.md'), root, url)).toMatch(/\n1000\n$/);
}

/** Its uploads and listings are read by tasks, whose files the server must find wherever it is installed. */
const sellerAt = async (root, url) => selling(await servedClient(root, url).signUp());

test('npm start on a fresh clone serves the samples, and the documented commands buy one', async () => {
  const server = start('npm', ['start', '--', '--port', '0'], { cwd: clone, env, detached: true });
  atEnd(() => {
    // npm does not pass a signal on through its shell, so the whole group that it leads is ended.
    process.kill(-server.child.pid);
    return server.ended;
  });
  const url = await readyAddress(server);
  await buyAsDocumented(clone, url);
  await buyAsAnAgent(clone, url);
  const seller = await sellerAt(clone, url);
  expect((await seller.upload('robot/codes')).status).toBe('FINALIZED');
  const { listings } = (await (await fetch(`${url}/v1/listings`)).json()).data;
  expect(new Set(listings.map((listing) => listing.packet_family)).size).toBe(5);
  expect(listings.some((listing) => !listing.is_free)).toBe(true);
  expect(listings.flatMap((listing) => listing.file_formats)).toContain('PARQUET');
  expect(run(clone, 'git', 'status', '--porcelain')).toBe('');
});

/** From the clone, because packing compiles, and other suites may be running the project's own `lib/`. */
function packed() {
  const folder = temporaryFolder();
  if (!existsSync(join(clone, 'node_modules'))) run(clone, 'npm', 'ci', '--include=dev');
  run(clone, 'npm', 'pack', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

test.each([
  ['npm pack', packed],
  ['a Git URL', () => `git+${pathToFileURL(clone)}`],
])('installed from %s, it works in an unrelated folder', async (_, source) => {
  const [prefix, cwd] = [temporaryFolder(), temporaryFolder()];
  writeFiles(prefix, { 'package.json': '{}' });
  run(prefix, 'npm', 'install', source());
  const packetry = (folder, ...args) =>
    JSON.parse(run(folder, join(prefix, 'node_modules/.bin/packetry'), ...args, '--json')).data;
  const installed = [...readFiles(join(prefix, 'node_modules/packetry')).keys()];

  const { root } = packetry(cwd, 'init', 'x');
  expect(packetry(root, 'release')).toEqual({ released: [], held: [] });
  expect(packetry(root, 'build').listing_count).toBe(0);

  writeFiles(join(root, 'packets'), Object.fromEntries(readFiles(join(PROJECT, 'packets'))));
  for (const args of [
    ['add', '--all'],
    ['commit', '--quiet', '--message', 'Add'],
  ])
    run(root, 'git', ...args);
  expect(packetry(root, 'release').released.length).toBeGreaterThanOrEqual(5);
  packetry(root, 'build');
  expect(packetry(root, 'admin', 'books').balances_cents.cash).toBe(0);
  expect(existsSync(join(packetry(root, 'bundle').out, 'api/migrations/meta/_journal.json'))).toBe(true);
  expect(readFileSync(join(root, 'dist/catalog/packetry--media-types/index.html'), 'utf8')).toMatch(
    /rel="stylesheet"[\s\S]*2,522 rows/,
  );
  const server = start(join(prefix, 'node_modules/.bin/packetry'), ['serve', '--port', '0'], { cwd: root, env });
  atEnd(() => server.child.kill() && server.ended);
  const seller = await sellerAt(root, await readyAddress(server));
  expect((await seller.submit('robot/codes')).status).toBe('PENDING_REVIEW');
  expect([...readFiles(join(prefix, 'node_modules/packetry')).keys()]).toEqual(installed);
});
