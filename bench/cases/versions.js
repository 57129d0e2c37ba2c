import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { newDatabase } from '../database.js';
import { inTurns, PACKETRY, run } from '../measure.js';
import { commit, git, listingOf, SETTINGS, write } from '../registry.js';
import { serveFunctions } from '../servers.js';
import { wordSource } from '../words.js';

const NAME = 'seller/tables';
const COLUMNS = Array.from({ length: 12 }, (_, n) => `column_${n}`);

/** The first table, which gains a row in each version. */
const growingTable = (version) => `number\n${'1\n'.repeat(version)}`;

/** The root of a registry whose one packet has 1,000 tables, in this many versions. */
function registryWith(folder, versions) {
  const root = join(folder, `versions-${versions}`);
  if (existsSync(root)) return root;
  const draft = `${root}.new`;
  const packet = join(draft, 'packets', NAME);
  const source = wordSource(5);
  rmSync(draft, { recursive: true, force: true });
  write(draft, { 'packetry.yaml': stringify(SETTINGS), 'packets/seller/seller.yaml': 'display_name: Seller\n' });
  git(draft, 'init', '--quiet', '--initial-branch=main');

  for (let n = 1; n < 1000; n++) {
    const rows = Array.from({ length: 50 }, () => source.words(COLUMNS.length));
    write(packet, { [`tables/${n}.csv`]: [COLUMNS, ...rows].map((cells) => `${cells.join(',')}\n`).join('') });
  }
  const manifest = {
    type: 'dataset',
    ...listingOf(source, false),
    assets: [{ path: 'tables/*', asset_role: 'PRIMARY' }],
  };
  manifest.packet_manifest.packet_kind = 'reference_table.v1';
  for (let version = 1; version <= versions; version++) {
    write(packet, {
      'manifest.yaml': stringify({ ...manifest, version: `1.${version}.0` }),
      'tables/0.csv': growingTable(version),
    });
    commit(draft);
  }
  run([...PACKETRY, 'release'], { cwd: draft });
  renameSync(draft, root);
  return root;
}

async function answerOf(url, init) {
  const response = await fetch(url, init);
  const text = await response.text();
  if (!response.ok || text.includes('"isError":true')) throw new Error(`${url} failed: ${text.slice(0, 500)}`);
  return text;
}

function callTool(url, name, input) {
  return answerOf(`${url}/v1/mcp`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', Accept: 'application/json, text/event-stream' },
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, arguments: input } }),
  });
}

/** The peak memory of a server that is searched, shows the packet and a table, and delivers a file of every version. */
async function servingMegabytes(root, versions, databaseUrl) {
  const server = await serveFunctions(root, { DATABASE_URL: databaseUrl });
  try {
    for (let visit = 0; visit < 6; visit++) {
      const hash = createHash('sha256').update(growingTable(1 + (visit % versions)));
      await answerOf(`${server.url}/v1/listings`);
      await callTool(server.url, 'get_packet', { packet: NAME });
      await callTool(server.url, 'preview_packet', { packet: NAME, file: 'tables/999.csv' });
      await answerOf(`${server.url}/files/${hash.digest('hex')}.bin`);
    }
    return /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))[1] / 1024;
  } finally {
    await server.stop();
  }
}

export async function* measure(folder) {
  // On PGlite, the database's own memory would hide any difference.
  const database = newDatabase();
  try {
    const contenders = [6, 1].map((versions) => {
      const root = registryWith(folder, versions);
      return () => servingMegabytes(root, versions, database.url);
    });
    const [ours, baseline] = await inTurns(5, ...contenders);
    const work = '`serve` with six versions of 1,000 tables: memory';
    yield { work, ours, against: 'one version', baseline, unit: 'MB', most: 1.2 };
  } finally {
    database.drop();
  }
}
