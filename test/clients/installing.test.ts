import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { pluginFiles } from '../registry/packet/extensions/plugin-cases.ts';
import { copyDatabase } from '../support/backend.ts';
import { StaticShop } from '../support/buyer.ts';
import { BIN, startServer } from '../support/commands.ts';
import { PROJECT, writeFiles } from '../support/folders.ts';
import { PAID, PLUGIN, SKILL_TEXT } from '../support/packets.ts';
import { ClientUser, MODULES } from './claude-code.ts';
import { httpsClient } from './https-client.ts';

const shop = new StaticShop();
const hooks = { Stop: [{ hooks: [{ type: 'command', command: '$CLAUDE_PLUGIN_ROOT/run.sh' }] }] };
let url;
let certificate;

/** Its plugin.json always says 1.0.0, as sellers forget to raise it. */
function tool(version) {
  shop.packet(
    'tool',
    { ...PLUGIN, version },
    pluginFiles({ hooks, dependencies: [{ name: 'helper', version: '^1' }] }, { 'run.sh': `echo ${version}` }),
  );
  chmodSync(join(shop.root, 'packets/acme/tool/run.sh'), 0o755);
}

async function claudeUser() {
  const user = new ClientUser({ NODE_EXTRA_CA_CERTS: certificate, npm_config_cafile: certificate });
  expect(await user.claude('plugin', 'marketplace', 'add', `${url}/.claude-plugin/marketplace.json`)).toMatchObject({
    status: 0,
  });
  return user;
}

beforeAll(async () => {
  tool('1.0.0');
  shop
    .write({ 'packets/bolt/seller.yaml': 'display_name: Bolt\n', 'packets/claude/seller.yaml': 'display_name: C\n' })
    .extension('helper')
    .extension(
      'claude/helper',
      {},
      {
        'content/SKILL.md': '---\nname: deep\ndescription: Set up the harness: hooks\n---\n',
        [`${'long/'.repeat(30)}é.md`]: 'x',
      },
    )
    .extension('bolt/tool', PLUGIN, pluginFiles())
    .extension(
      'set',
      { type: 'bundle' },
      { 'a/SKILL.md': SKILL_TEXT.replace('helper', 'a'), 'b/SKILL.md': SKILL_TEXT.replace('helper', 'b') },
    )
    .extension('db', { type: 'mcp', mcp: { command: 'true', args: ['x'] } }, {})
    .extension('paid', { ...PLUGIN, ...PAID }, pluginFiles({ name: 'paid' }, { 'secret.md': 'Zanzibarium' }));
  cpSync(join(PROJECT, 'packets'), join(shop.root, 'packets'), { recursive: true });
  await shop.publish();
  copyDatabase(join(shop.root, '.packetry/dev-database'));
  ({ url } = await startServer(['dev', '--https'], { cwd: shop.root }));
  certificate = join(shop.root, '.packetry/keys/dev-certificate.pem');
});

test('Claude Code installs plugins, skills and what they depend on, and then an update', async () => {
  const user = await claudeUser();
  const names = [
    'acme--tool',
    'bolt--tool',
    'acme--set',
    'by--claude--helper',
    'packetry--prepare-packet',
    'packetry--find-data',
  ];
  for (const name of names)
    expect(await user.claude('plugin', 'install', `${name}@test-registry`)).toMatchObject({ status: 0 });
  const installed = await user.plugins();
  expect(Object.keys(installed).sort()).toEqual(
    [...names, 'acme--helper'].map((name) => `${name}@test-registry`).sort(),
  );
  expect(Object.values(installed).flatMap(({ errors = [] }) => errors)).toEqual([]);
  expect(statSync(join(installed['acme--tool@test-registry'].installPath, 'run.sh')).mode & 0o777).toBe(0o755);
  for (const [name, skills] of [
    ['acme--set', 'a, b'],
    ['by--claude--helper', 'deep'],
    ['packetry--find-data', 'find-data'],
  ])
    expect((await user.claude('plugin', 'details', `${name}@test-registry`)).output).toMatch(
      new RegExp(`Skills \\(\\d\\) +${skills}\n`),
    );

  tool('1.1.0');
  const { send } = httpsClient(shop.root, url, certificate);
  await vi.waitFor(
    async () => expect((await (await send('/npm/acme--tool')).json())['dist-tags'].latest).toBe('1.1.0'),
    { timeout: 60_000, interval: 200 },
  );
  await user.claude('plugin', 'marketplace', 'update', 'test-registry');
  expect(await user.claude('plugin', 'update', 'acme--tool@test-registry')).toMatchObject({ status: 0 });
  const updated = (await user.plugins())['acme--tool@test-registry'];
  expect([updated.version, readFileSync(join(updated.installPath, 'run.sh'), 'utf8')]).toEqual(['1.1.0', 'echo 1.1.0']);
});

test('Claude Code installs a paid plugin only with an entitled token, and says what is lacking', async () => {
  const [user, api] = [await claudeUser(), httpsClient(shop.root, url, certificate)];
  const install = () => user.claude('plugin', 'install', 'acme--paid@test-registry');
  expect(await install()).toMatchObject({ status: 1, output: expect.stringContaining('E401') });

  const person = await api.signUp();
  await user.run('npm', [
    'config',
    'set',
    `${url.slice('https:'.length)}/v1/npm/:_authToken`,
    (await api.tokenFor(person, ['download'])).token,
  ]);
  expect(await install()).toMatchObject({ status: 1, output: expect.stringContaining(`${url}/catalog/acme--paid/`) });

  await person.must(`POST /v1/sandbox/purchases/${(await person.order('paid')).data.id}/pay`);
  expect(await install()).toMatchObject({ status: 0 });
  expect(readFileSync(join((await user.plugins())['acme--paid@test-registry'].installPath, 'secret.md'), 'utf8')).toBe(
    'Zanzibarium',
  );
});

test('Claude Code finds what `packetry install` puts in place', async () => {
  const user = new ClientUser({ PACKETRY_URL: shop.url });
  for (const name of ['acme/tool', 'acme/set', 'acme/db'])
    expect(await user.run(process.execPath, [BIN, 'install', name, '--target', 'claude-code'])).toMatchObject({
      status: 0,
    });
  const found = await user.plugins();
  expect(Object.keys(found).sort()).toEqual(['acme--set@skills-dir', 'tool@skills-dir']);
  expect(Object.values(found).flatMap(({ errors = [] }) => errors)).toEqual([]);
  expect((await user.claude('mcp', 'get', 'db')).output).toContain('.mcp.json');
});

test('Claude Code connects to the MCP server in both ways', async () => {
  const user = new ClientUser({ NODE_EXTRA_CA_CERTS: certificate });
  await user.claude('mcp', 'add', '--transport', 'http', 'remote', `${url}/v1/mcp`);
  await user.claude('mcp', 'add', 'local', '--', process.execPath, BIN, 'mcp', '--registry', shop.url);
  const { output } = await user.claude('mcp', 'list');
  for (const name of ['remote', 'local']) expect(output).toMatch(new RegExp(`^${name}: .* Connected$`, 'm'));
});

test('the skills CLI installs one skill from its page, and all of them from the root, on a static host', async () => {
  const add = async (address) => {
    const user = new ClientUser();
    expect(
      await user.run(process.execPath, [
        join(MODULES, 'skills/bin/cli.mjs'),
        'add',
        address,
        '-a',
        'claude-code',
        '-y',
      ]),
    ).toMatchObject({ status: 0 });
    return join(user.home, '.claude/skills');
  };
  const one = await add(`${shop.url}/catalog/acme--helper/`);
  expect([readdirSync(one), readFileSync(join(one, 'helper/SKILL.md'), 'utf8')]).toEqual([['helper'], SKILL_TEXT]);
  const all = await add(shop.url);
  expect(readdirSync(all)).toEqual(['claude-helper', 'find-data', 'helper']);
  expect(existsSync(join(all, 'claude-helper', `${'long/'.repeat(30)}é.md`))).toBe(true);
});

test('unzip gives a release back with its modes', async () => {
  const user = new ClientUser();
  const { zip } = shop.document('v1/listings/acme--tool.json').data.public_free_access.archives;
  expect(await user.run('unzip', [join(shop.site, new URL(zip.url).pathname)])).toMatchObject({ status: 0 });
  expect(['run.sh', 'commands/go.md'].map((file) => statSync(join(user.home, file)).mode & 0o777)).toEqual([
    0o755, 0o644,
  ]);
});

test("the sample plugin's hook hands a manifest's errors back, and is silent otherwise", async () => {
  const user = new ClientUser();
  const folder = new StaticShop().packet('good').packet('bad', { version: '1.10' }).root;
  writeFiles(user.home, { 'bin/packetry': `#!/bin/sh\nexec node '${BIN}' "$@"\n` });
  chmodSync(join(user.home, 'bin/packetry'), 0o755);
  user.env.PATH = `${user.home}/bin:${user.env.PATH}`;
  const hook = join(PROJECT, 'packets/packetry/prepare-packet/hooks/validate-manifest.mjs');
  const edited = (file) =>
    user.run('sh', [
      '-c',
      'echo "$1" | node "$2"',
      '',
      JSON.stringify({ tool_input: { file_path: join(folder, 'packets/acme', file) } }),
      hook,
    ]);
  expect(await edited('bad/manifest.yaml')).toMatchObject({
    status: 2,
    output: expect.stringContaining('Write 1.10.0.'),
  });
  for (const file of ['good/manifest.yaml', 'bad/data.csv'])
    expect(await edited(file)).toMatchObject({ status: 0, output: '' });
});
