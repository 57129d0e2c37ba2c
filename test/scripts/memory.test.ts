import { mkdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { LIMITS, MIB } from '../../registry/base/limits.ts';
import { LONGEST_QUERY } from '../../registry/search/query.ts';
import { start } from '../support/commands.ts';
import { temporaryFolder, writeFiles } from '../support/folders.ts';
import { manifest, NO_FIELDS, PLUGIN, SKILL, TABLE } from '../support/packets.ts';
import { TestRegistry } from '../support/test-registry.ts';
import { TestShop } from '../support/test-shop.ts';

const HEAP_MIB = 256;
const KILLED_AFTER_MS = 110_000;
/** A file of this many zeros. It takes no room on the disk, and could not be held in the memory that is given. */
const HUGE = 1024 * MIB;

const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const filling = (unit) => unit.repeat((LIMITS.max_yaml_bytes - 20) / unit.length);
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
const yaml = (content) => ({ 'manifest.yaml': content });
const table = (set) => ({ ...yaml(manifest(set)), 'data.csv': TABLE });
const parts = (length) => ({
  ...yaml(manifest({ ...NO_FIELDS, 'assets.0.path': '*.csv' })),
  ...Object.fromEntries(times(length, (index) => [`${index}.csv`, TABLE])),
});
const laughs = times(
  10,
  (level) => `k${level}: &a${level}\n${(level ? `- *a${level - 1}\n` : '- x\n').repeat(9)}`,
).join('');
const skill = (matter) => ({ ...yaml(manifest(SKILL)), 'SKILL.md': `---\n${matter}\n---\n` });
const plugin = (content) => ({ ...yaml(manifest(PLUGIN)), '.claude-plugin/plugin.json': content });

/** A ZIP whose directory says what `forge` writes there. */
function zip(files, forge) {
  const bytes = Buffer.from(zipSync(files));
  for (let at = bytes.indexOf('PK\x01\x02'); at !== -1; at = bytes.indexOf('PK\x01\x02', at + 1)) forge(bytes, at);
  return { 'source.zip': bytes };
}
const claiming = (size) => (bytes, entry) => bytes.writeUInt32LE(size, entry + 24);
const zeros = new Uint8Array(MIB);

const CASES = [
  ['a huge manifest', 'validate', yaml(HUGE), /larger than 1 MiB/],
  ['a manifest of brackets', 'validate', yaml(filling('{')), /limit is 64 levels/],
  ['a manifest of lists in lists', 'validate', yaml(filling('- ')), /limit is 64 levels/],
  ['a manifest of values', 'validate', yaml(`tags: [${filling('a,')}]`), /more than 100,000 values/],
  ['a manifest of commas', 'validate', yaml(`tags: [${filling(',')}]`), /more than 100,000 values/],
  ['a manifest of closing brackets', 'validate', yaml(filling(']')), /PUBLISH_BLOCKED/],
  ['too many aliases', 'validate', yaml(`title: &a x\ntags: [${'*a,'.repeat(101)}]`), /more than 100 aliases/],
  [
    'aliases that multiply',
    'validate',
    yaml(
      `packet_manifest:\n  structure:\n    fields: [&f { name: a, table_schema: { constraints: { enum: [${times(1000, String)}] } } }${', *f'.repeat(100)}]`,
    ),
    /more than 100,000 values/,
  ],
  [
    'a dictionary of the widest table',
    'validate',
    {
      ...table({
        'packet_manifest.structure.fields': times(LIMITS.max_columns, (index) => ({
          name: `c${index}`,
          type: 'integer',
          title: `Column ${index}`,
          description: 'What this column means, with its unit, in a sentence of the usual length.',
        })),
      }),
      'data.csv': `${times(LIMITS.max_columns, (index) => `c${index}`)}\n${times(LIMITS.max_columns, String)}\n`,
    },
    /^PASSED/,
  ],
  ['as many files as a packet may have', 'validate', parts(LIMITS.max_assets), /^PASSED/],
  ['one file more', 'validate', parts(LIMITS.max_assets + 1), /1,001 assets; the limit is 1,000/],
  ['long front matter', 'validate', skill('# more\n'.repeat(10_000)), /limit of 64 KiB/],
  ['front matter of brackets', 'validate', skill('{'.repeat(60_000)), /limit is 64 levels/],
  ['front matter whose aliases multiply', 'validate', skill(laughs), /too many aliases/],
  ['a large plugin.json', 'validate', plugin(`{}${' '.repeat(MIB)}`), /larger than 1 MiB/],
  ['a deep plugin.json', 'validate', plugin(`{"a":${nested(100_000)}}`), /BLOCKED.*nested more than 512/s],
  ['a huge descriptor', 'new', { 'datapackage.json': HUGE }, /limit of 8 MiB/],
  ['a huge Croissant file', 'new', { 'croissant.json': HUGE }, /limit of 8 MiB/],
  ['a deep descriptor', 'new', { 'datapackage.json': `{"title":${nested(MIB)}}` }, /nested more than 512/],
  ['a large descriptor in YAML', 'new', { 'datapackage.yaml': '\n'.repeat(2 * MIB) }, /limit of 1 MiB/],
  ['a descriptor whose aliases multiply', 'new', { 'datapackage.yaml': laughs }, /too many aliases/],
  ['a huge marketplace', 'marketplace', { 'marketplace.json': HUGE }, /limit of 8 MiB/],
  ['a ZIP that unpacks to too much', 'new', zip({ a: zeros, b: zeros }, claiming(3e9)), /more than 5 GB/],
  ['a ZIP that is larger than it says', 'new', zip({ a: zeros }, claiming(100)), /too many bytes/],
  [
    'a ZIP of too many entries',
    'new',
    zip({ a: zeros }, (bytes) => bytes.writeUInt16LE(LIMITS.max_source_entries + 1, bytes.length - 12)),
    /more than 20,000 entries/,
  ],
  ['a huge lock file', 'lock', { 'packetry.lock.json': HUGE }, /limit of 32 MiB/],
  ['a deep lock file', 'lock', { 'packetry.lock.json': nested(MIB) }, /nested more than 512/],
  ['huge credentials', 'credentials', { 'packetry/credentials.json': HUGE }, /limit of 4 MiB/],
  ['huge settings of a client', 'claude-code', { '.mcp.json': HUGE }, /limit of 4 MiB/],
  ['deep settings in JSON', 'claude-code', { '.mcp.json': `{"a":${nested(MIB)}}` }, /nested more than 512/],
  ['deep settings in TOML', 'codex', { '.codex/config.toml': `${'a.'.repeat(50_000)}a = 1` }, /nested more than 512/],
];

function writeCase(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [path, content] of Object.entries(files)) {
    writeFiles(folder, { [path]: content === HUGE ? '' : content });
    if (content === HUGE) truncateSync(join(folder, path), HUGE);
  }
  return 'source.zip' in files ? join(folder, 'source.zip') : folder;
}

describe(`with ${HEAP_MIB} MiB of heap`, () => {
  let answers;
  let stderr;

  beforeAll(async () => {
    const [{ root }, outside] = [new TestRegistry(), temporaryFolder()];
    const jobs = CASES.map(([, reader, files], index) => [
      reader,
      writeCase(join(reader === 'validate' ? join(root, 'packets/acme') : outside, `case-${index}`), files),
    ]);
    const { child, ended } = start(
      process.execPath,
      [`--max-old-space-size=${HEAP_MIB}`, join(import.meta.dirname, 'probe.mjs')],
      { timeout: KILLED_AFTER_MS, killSignal: 'SIGKILL' },
    );
    child.stdin.end(JSON.stringify({ root, jobs }));
    const result = await ended;
    [answers, stderr] = [result.stdout.split('\n').filter(Boolean), result.stderr];
  });

  test.each(CASES.map(([name, , , words], index) => [name, words, index]))('%s gives %s', (_, words, index) => {
    expect(answers[index], `The process ended before it answered. ${stderr}`).toBeDefined();
    expect(JSON.parse(answers[index])).toMatch(words);
  });
});

describe('requests', () => {
  const shop = new TestShop();
  beforeAll(() => shop.open());

  test('a query is refused just past its limit', async () => {
    const search = (length) => shop.call(`GET /v1/listings?q=${'a'.repeat(length)}`);
    expect((await search(LONGEST_QUERY)).status).toBe(200);
    expect(await search(LONGEST_QUERY + 1)).toMatchObject({
      status: 400,
      error: { recovery_suggestion: `Shorten it to ${LONGEST_QUERY} characters.` },
    });
  });

  test.each([
    ['/v1/auth/login', LIMITS.max_request_body_bytes],
    ['/v1/listings', LIMITS.max_listing_request_body_bytes],
  ])(
    'a body for %s is refused just past the published limit, and one with no end is not read on',
    async (path, limit) => {
      const { token } = await shop.signUp();
      const post = (body) =>
        shop.send(path, { method: 'POST', headers: { Authorization: `Bearer ${token}` }, body, duplex: 'half' });
      const endless = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(1024)) });
      expect((await post('{}'.padEnd(limit))).status).toBe(400);
      expect((await post('{}'.padEnd(limit + 1))).status).toBe(413);
      expect((await (await post(endless)).json()).error).toMatchObject({
        code: 'BODY_TOO_LARGE',
        message: expect.stringContaining(String(limit)),
      });
    },
  );
});
