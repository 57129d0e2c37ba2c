// biome-ignore-all lint/suspicious/noTemplateCurlyInString: agent tools have variables of this form
import { chmodSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { parse as parseJsonc } from 'jsonc-parser';
import { parse as parseToml } from 'smol-toml';
import { beforeAll, expect, test } from 'vitest';
import { JSON_SETTINGS } from '../../../scripts/buyer/mcp-settings/json-settings.ts';
import { Buyer, StaticShop } from '../../support/buyer.ts';

const shop = new StaticShop();
const LOCAL = { command: 'node', args: ['./server.js', '--quiet'], env: { KEY: '${KEY}', MODE: 'fast' } };
const REMOTE = { url: 'https://docs.example/mcp', headers: { Authorization: 'Bearer ${KEY}' } };
const server = (slug, version, mcp, files = {}) => shop.extension(slug, { type: 'mcp', version, mcp }, files).commit();

beforeAll(async () => {
  server('db', '1.0.0', LOCAL, { 'server.js': 'old' });
  server('db', '1.0.1', LOCAL, { 'server.js': 'new' });
  server('db', '2.0.0', { command: 'db' });
  await server('docs', '1.0.0', REMOTE, { 'README.md': 'Docs.' }).publish();
});

const args = ['./packets_modules/db/server.js', '--quiet'];
const { url } = REMOTE;

test.each([
  ['claude-code', '.mcp.json', { mcpServers: { db: { ...LOCAL, args }, docs: { ...REMOTE, type: 'http' } } }],
  [
    'cursor',
    '.cursor/mcp.json',
    {
      mcpServers: {
        db: { ...LOCAL, args, env: { KEY: '${env:KEY}', MODE: 'fast' } },
        docs: { url, headers: { Authorization: 'Bearer ${env:KEY}' } },
      },
    },
  ],
  [
    'gemini-cli',
    '.gemini/settings.json',
    { mcpServers: { db: { ...LOCAL, args }, docs: { httpUrl: url, headers: REMOTE.headers } } },
  ],
  [
    'codex',
    '.codex/config.toml',
    {
      mcp_servers: {
        db: { ...LOCAL, args, env: { MODE: 'fast' }, env_vars: ['KEY'] },
        docs: { url, bearer_token_env_var: 'KEY' },
      },
    },
  ],
])('%s gets servers in %s, in its own words', async (target, file, settings) => {
  const buyer = new Buyer(shop.url);
  const { logged } = await buyer.run('install', 'acme/db@1', { target });
  await buyer.run('install', 'acme/docs', { target });
  expect(logged.join('\n')).toContain("KEY='${KEY}' MODE=fast node ./packets_modules/db/server.js --quiet");
  expect((file.endsWith('toml') ? parseToml : JSON.parse)(buyer.read(file))).toEqual(settings);
  expect(Object.keys(buyer.files()).sort()).toEqual([file, 'packetry.lock.json', 'packets_modules/db/server.js']);
});

test('a tool that has only settings for the user gets the server only when the home folder is named', async () => {
  const buyer = new Buyer(shop.url);
  await expect(buyer.run('install', 'acme/db@1', { target: 'openclaw' })).rejects.toThrow('outside this project');
  await buyer.run('install', 'acme/db@1', { target: 'openclaw', dir: '..' });
  expect(JSON.parse(buyer.read('../.openclaw/openclaw.json')).mcp.servers.db.args[0]).toBe(
    `${buyer.home}/packets_modules/db/server.js`,
  );
});

test.each([
  [
    '.mcp.json',
    '{\n  // Mine\n  "mcpServers": {\n    "own": { "command": "own" } // keep\n    /* and this */\n  },\n  "other": 1.50\n}\n',
  ],
  ['.mcp.json', '\ufeff{\r\n\t"mcpServers": {\r\n\t\t"own": { "command": "own" },\r\n\t},\r\n}'],
  ['.mcp.json', '{\n  "own": { "command": "own" }\n}\n'],
  [
    '.codex/config.toml',
    '# Mine\nmodel = "m"\nseed = 9007199254740993\n\n[mcp_servers.own] # keep\ncommand = "own"\n\n# and this\n',
  ],
  ['.codex/config.toml', '\ufeff[mcp_servers.own]\r\ncommand = "own"\r\n'],
])('%s keeps what it had, case %#, through an install, an update and an uninstall', async (file, text) => {
  const buyer = new Buyer(shop.url, { [file]: text });
  chmodSync(buyer.path(file), 0o600);
  await buyer.run('install', 'acme/db@1');
  await buyer.run('install', 'acme/docs');
  await buyer.run('update', '', { channel: 'major' });
  expect([buyer.read(file), buyer.has('packets_modules')]).toEqual([
    expect.stringMatching(/command"?( =|:) "db"/),
    false,
  ]);
  for (const name of ['acme/db', 'acme/docs']) await buyer.run('uninstall', name);
  expect([buyer.read(file), statSync(buyer.path(file)).mode & 0o777]).toEqual([text, 0o600]);
});

test.each([
  ['.mcp.json', '{ "mcpServers": { "db": { "command": "mine" } } }', 'which is your own'],
  ['.mcp.json', '{\n"mcpServers": { "a": }\n}', 'syntax error on line 2'],
  ['.mcp.json', '{ "mcpServers": [] }', 'other than a map'],
  ['.mcp.json', Buffer.from('\ufeff{}', 'utf16le'), 'not UTF-8'],
  ['.codex/config.toml', 'mcp_servers = { own = { command = "own" } }', 'cannot be edited safely'],
])('%s, case %#, is refused and left alone', async (file, text, words) => {
  const buyer = new Buyer(shop.url, { [file]: text });
  const before = buyer.files();
  await expect(buyer.run('install', 'acme/db@1', { force: true })).rejects.toThrow(words);
  expect(buyer.files()).toEqual(before);
});

test('an entry that the user filled in stays, until the release has another', async () => {
  const buyer = new Buyer(shop.url);
  await buyer.run('install', 'acme/db@1.0.0');
  const filled = buyer.read('.mcp.json').replace('${KEY}', 'mine');
  await buyer.write({ '.mcp.json': filled }).run('update');
  expect([buyer.read('.mcp.json'), buyer.read('packets_modules/db/server.js')]).toEqual([filled, 'new']);
  expect((await buyer.run('update', '', { channel: 'major' })).error.message).toContain('its entry in .mcp.json');
  await expect(buyer.run('uninstall', 'acme/db')).rejects.toThrow('its entry in .mcp.json');
  await buyer.write({ '.mcp.json': null }).run('install');
  expect(buyer.read('.mcp.json')).toContain('${KEY}');
});

test('after a pull, the entry of the version that was here is replaced', async () => {
  const [ahead, behind] = [new Buyer(shop.url), new Buyer(shop.url)];
  await behind.run('install', 'acme/db@1');
  await ahead.run('install', 'acme/db@2');
  await behind.write({ 'packetry.lock.json': ahead.read('packetry.lock.json') }).run('install');
  expect(behind.read('.mcp.json')).toBe(ahead.read('.mcp.json'));
});

test('--force undoes no filled-in entry that the refusal did not name', async () => {
  const buyer = new Buyer(shop.url);
  await buyer.run('install', 'acme/db@1.0.0');
  const edits = {
    '.mcp.json': buyer.read('.mcp.json').replace('${KEY}', 'mine'),
    'packets_modules/db/server.js': 'mine',
  };
  await buyer.write(edits).run('update', '', { force: true });
  await buyer.write(edits).run('install', '', { force: true });
  expect([buyer.read('.mcp.json'), buyer.read('packets_modules/db/server.js')]).toEqual([edits['.mcp.json'], 'new']);
  await expect(buyer.write(edits).run('install', 'acme/db@1')).rejects.toThrow('server.js and its entry in .mcp.json');
  await buyer.run('install', 'acme/db@1', { force: true });
  expect(buyer.read('.mcp.json')).toContain('${KEY}');
});

test('a comment inside an entry outlasts an update that does not change the entry', async () => {
  const buyer = new Buyer(shop.url);
  await buyer.run('install', 'acme/db@1.0.0');
  const commented = buyer.read('.mcp.json').replace('"command"', '/* Ask for the key. */ "command"');
  await buyer.write({ '.mcp.json': commented }).run('update');
  expect(buyer.read('.mcp.json')).toBe(commented);
});

test('however JSON is laid out, an edit keeps its comments and its other values', () => {
  const gap = fc.constantFrom('', ' ', '\n', '\r\n\t', ' /* c, } */ ', ' // c, }\n');
  const member = fc.tuple(gap, gap).map(
    ([before, after]) =>
      (key) =>
        `${before}"${key}": { "a": [1] }${after}`,
  );
  const comments = (text) => text.match(/c, \}/g)?.length;
  fc.assert(
    fc.property(
      fc.array(member, { maxLength: 3 }),
      gap,
      fc.boolean(),
      fc.nat(3),
      fc.boolean(),
      (members, end, hasComma, at, removes) => {
        const text = `{ "s": {${members.map((write, index) => write(`k${index}`)).join(',')}${hasComma && members.length > 0 ? ',' : ''}${end}} }`;
        const value = removes ? undefined : { b: 2 };
        const edited = JSON_SETTINGS.write(text, ['s', `k${at}`], value);
        expect(JSON_SETTINGS.read(edited)).toEqual({ value: { s: { ...parseJsonc(text).s, [`k${at}`]: value } } });
        expect(comments(edited)).toBe(comments(text));
      },
    ),
    { seed: 6, numRuns: 2000 },
  );
});
