import { chmodSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { canonicalJson } from '../../../registry/base/digest.ts';
import { attachPayload, generateKeyPem, readSigningKey, signDetached } from '../../../registry/ledger/signing.ts';
import { pluginFiles } from '../../registry/packet/extensions/plugin-cases.ts';
import { Buyer, StaticShop } from '../../support/buyer.ts';
import { temporaryFolder } from '../../support/folders.ts';
import { PAID, PLUGIN, SKILL_TEXT, sha256, TABLE } from '../../support/packets.ts';

const HELPER = '.claude/skills/helper';
const BIG = 'A line of text.\n'.repeat(20_000);
const shop = new StaticShop();
const claudeUser = (files) => new Buyer(shop.url, { '.claude/': '', ...files });
const fails = (promise, words) => expect(promise).rejects.toThrow(words);

async function withHelper(version = '1.0.0', options = {}) {
  const buyer = claudeUser();
  await buyer.run('install', `acme/helper@${version}`, options);
  return buyer;
}

beforeAll(async () => {
  shop.write({ 'packets/bolt/seller.yaml': 'display_name: Bolt\n' });
  for (const version of ['1.0.0', '1.0.1', '1.1.0', '1.2.0', '2.0.0', '2.1.0-beta.1']) {
    const files = {
      'SKILL.md': SKILL_TEXT,
      'notes/version.txt': version,
      [version === '1.0.0' ? 'old.txt' : 'new.txt']: 'x',
    };
    shop
      .extension(
        'helper',
        {
          version,
          title: 'Helper',
          withdrawn_versions: version === '2.1.0-beta.1' ? { '1.2.0': 'It is broken.' } : {},
        },
        files,
      )
      .commit();
  }
  shop
    .packet('codes')
    .extension('bolt/helper')
    .extension('paid', { ...PAID, targets: ['cursor'] })
    .extension(
      'big',
      {},
      { 'SKILL.md': SKILL_TEXT, 'big.txt': BIG, 'copy.txt': BIG, 'empty.txt': '', 'données (1).txt': 'x' },
    )
    .extension('deep', {}, { 'content/SKILL.md': SKILL_TEXT })
    .extension(
      'mapped',
      { type: 'rule', targets: ['cursor'], install_map: { cursor: './.cursor/rules/house-style/' } },
      { 'a.mdc': '---\nglobs: *.ts\n---\n' },
    )
    .extension('set', { type: 'bundle' }, { 'a/SKILL.md': SKILL_TEXT, 'b/SKILL.md': SKILL_TEXT })
    .extension(
      'tool',
      { ...PLUGIN, targets: ['claude-code', 'codebuddy', 'cortex'] },
      pluginFiles({ dependencies: [{ name: 'helper', version: '^2' }] }, { 'run.sh': 'echo' }),
    );
  chmodSync(join(shop.root, 'packets/acme/tool/run.sh'), 0o755);
  await shop.publish();
});

beforeEach(() => {
  shop.intercept = undefined;
  shop.requests.length = 0;
});

describe('where it goes', () => {
  test.each([
    [['.cursor/', '.claude/'], 'helper', '.cursor/skills/helper/SKILL.md'],
    [['.claude/'], 'helper', `${HELPER}/SKILL.md`],
    [['.codex/'], 'helper', 'packets_modules/helper/SKILL.md'],
    [['.gemini/'], 'helper', '.gemini/skills/helper/SKILL.md'],
    [['.windsurf/'], 'helper', '.windsurf/skills/helper/SKILL.md'],
    [['.openclaw/'], 'helper', 'skills/helper/SKILL.md'],
    [['.codebuddy/'], 'helper', '.codebuddy/skills/helper/SKILL.md'],
    [['.cortex/'], 'helper', '.cortex/skills/helper/SKILL.md'],
    [[], 'helper', 'packets_modules/helper/SKILL.md'],
    [['.claude/'], 'codes', 'packets_modules/codes/data.csv'],
    [['.claude/'], 'deep', '.claude/skills/deep/SKILL.md'],
    [['.claude/'], 'set', '.claude/skills/set/.claude-plugin/plugin.json'],
    [['.cursor/'], 'mapped', '.cursor/rules/house-style/a.mdc'],
    [['.claude/'], 'mapped', 'packets_modules/mapped/a.mdc'],
    [['.cursor/', '.cortex/'], 'tool', '.cortex/plugins/tool/.claude-plugin/plugin.json'],
    [['.codebuddy/'], 'tool', '.codebuddy/plugins/tool/.codebuddy-plugin/marketplace.json'],
  ])('with %j, %s has %s, verifies, and uninstalls', async (folders, slug, file) => {
    const buyer = new Buyer(shop.url, Object.fromEntries(folders.map((folder) => [folder, ''])));
    await buyer.run('install', `acme/${slug}`);
    expect(buyer.has(file)).toBe(true);
    buyer.env.PACKETRY_URL = undefined;
    expect((await buyer.run('verify')).data.packets).toMatchObject([{ intact: true }]);
    await buyer.run('uninstall', `acme/${slug}`);
    expect(Object.keys(buyer.files())).toEqual(['packetry.lock.json']);
    expect([buyer.has('.packetry-work'), buyer.has('packets_modules')]).toEqual([false, false]);
  });

  test('a target that it is not made for is refused, and another one moves it', async () => {
    const buyer = await withHelper();
    await fails(buyer.run('install', 'acme/mapped', { target: 'claude-code' }), 'not made for Claude Code');
    await buyer.run('install', 'acme/helper', { target: 'cursor' });
    expect([buyer.has(HELPER), buyer.has('.cursor/skills/helper/SKILL.md')]).toEqual([false, true]);
  });

  test('a plugin keeps its modes and brings what it depends on', async () => {
    const buyer = claudeUser();
    expect((await buyer.run('install', 'acme/tool')).data.packets).toMatchObject([
      { name: 'acme/tool' },
      { name: 'acme/helper', version: '2.0.0' },
    ]);
    expect(
      ['run.sh', 'commands/go.md'].map((file) => statSync(buyer.path(`.claude/skills/tool/${file}`)).mode & 0o777),
    ).toEqual([0o755, 0o644]);
    await fails(buyer.run('uninstall', 'acme/helper'), 'acme/tool will not load');
    await fails(buyer.run('install', 'acme/helper@1'), 'acme/tool needs acme/helper ^2');
    await fails((await withHelper()).run('install', 'acme/tool'), 'needs acme/helper ^2');
  });

  test('a preflight says what would happen, and writes nothing', async () => {
    const buyer = new Buyer(shop.url, { '.cursor/': '' });
    expect((await buyer.run('install', 'acme/paid', { preflight: true })).data).toMatchObject({
      install_path: '.cursor/skills/paid',
      files: 1,
      amount_cents: 544,
    });
    await fails(buyer.run('install', 'acme/paid', { autoBuy: true }), 'static files alone');
    expect(readdirSync(buyer.root, { recursive: true })).toEqual(['.cursor']);
  });
});

describe('versions', () => {
  test.each([
    ['', '2.0.0'],
    ['@^1', '1.1.0'],
    ['@~1.0', '1.0.1'],
    ['@1.2.0', '1.2.0'],
    ['@2.1.0-beta.1', '2.1.0-beta.1'],
  ])('helper%s is %s', async (range, version) => {
    expect((await claudeUser().run('install', `acme--helper${range}`)).data.version).toBe(version);
  });

  test.each([
    ['acme/helper@~1.2', 'It is broken.'],
    ['acme/helper@3', 'No version'],
    ['acme/helper@soon', 'not a version'],
    ['acme/none', 'does not have'],
    ['../x', "not a packet's name"],
  ])('%s is refused', (typed, words) => fails(claudeUser().run('install', typed), words));

  test.each([
    ['patch', '1.0.1'],
    [undefined, '1.1.0'],
    ['major', '2.0.0'],
  ])('on the channel %s, an update goes to %s', async (channel, to) => {
    const buyer = await withHelper('1.0.0', { channel });
    const before = buyer.files();
    const report = {
      updated: [{ name: 'acme/helper', from: '1.0.0', to }],
      skipped: channel === 'major' ? [] : [{ version: '2.0.0' }],
    };
    expect((await buyer.run('update', '', { dryRun: true })).data).toMatchObject(report);
    expect(buyer.files()).toEqual(before);
    expect((await buyer.run('update')).data).toMatchObject(report);
    expect([buyer.read(`${HELPER}/notes/version.txt`), buyer.has(`${HELPER}/old.txt`)]).toEqual([to, false]);
  });
});

describe('the lock file', () => {
  test('it reproduces a project elsewhere, with nothing else to go by', async () => {
    const first = await withHelper();
    await first.run('install', 'acme/codes');
    expect(first.lock).toMatchObject({
      registries: { [shop.url]: { keys: [{ kty: 'OKP' }] } },
      packets: {
        'acme/codes': { install_path: 'packets_modules/codes', files: [{ path: 'data.csv', sha256: sha256(TABLE) }] },
      },
    });
    const second = new Buyer(undefined, { 'packetry.lock.json': first.read('packetry.lock.json') });
    await second.run('install');
    expect(second.files()).toEqual(first.files());
    shop.requests.length = 0;
    expect([(await second.run('install')).data.packets, shop.requests]).toEqual([[], []]);
  });

  test.each([
    ['1.0.0', '1.1.0'],
    ['1.1.0', '1.0.0'],
  ])('after a pull from %s to %s, the old files are not taken for edits', async (mine, theirs) => {
    const [buyer, colleague] = [await withHelper(mine), await withHelper(theirs)];
    await buyer.write({ 'packetry.lock.json': colleague.read('packetry.lock.json') }).run('install');
    expect(buyer.files()).toEqual(colleague.files());
  });

  test('it is read however it was saved, and a damaged one is named', async () => {
    const buyer = await withHelper();
    const text = buyer.read('packetry.lock.json');
    const listed = async (saved) => (await buyer.write({ 'packetry.lock.json': saved }).run('ls')).data;
    for (const saved of [`\ufeff${text.replaceAll('\n', '\r\n')}`, Buffer.from(`\ufeff${text}`, 'utf16le')])
      expect(await listed(saved)).toEqual(await listed(text));
    await fails(listed(`<<<<<<< ours\n${text}`), 'merge conflict');
    await fails(listed(text.replace('"lock_version": 1', '"lock_version": 2')), 'later version');
  });

  test.each([
    [{ install_path: '../outside' }, 'cannot be used'],
    [{ install_path: '.git' }, 'cannot be used'],
    [{ install_path: '.claude' }, 'cannot be used'],
    [{ files: [{ path: '../../settings.json', sha256: sha256('x'), size: 1, executable: false }] }, 'cannot be used'],
    [
      { install_path: 'src', files: [{ path: 'a.js', sha256: sha256('x'), size: 1, executable: false }] },
      "not that packet's folder",
    ],
  ])('with %j in it, nothing is removed', async (lie, words) => {
    const buyer = (await withHelper()).write({
      'src/a.js': 'x',
      '.git/HEAD': 'x',
      '.claude/settings.json': 'x',
      '../outside/a': 'x',
    });
    const before = buyer.editLock(({ packets }) => Object.assign(packets['acme/helper'], lie)).files();
    await fails(buyer.run('uninstall', 'acme/helper', { force: true }), words);
    await fails(buyer.run('install', 'acme/helper', { force: true }), words);
    expect([buyer.files(), buyer.has('../outside/a')]).toEqual([before, true]);
  });
});

describe("the user's own things", () => {
  test('an edit stops an update and an uninstall, and verify names it', async () => {
    const buyer = (await withHelper()).write({
      [`${HELPER}/SKILL.md`]: 'Mine.',
      [`${HELPER}/old.txt`]: null,
      [`${HELPER}/mine.md`]: 'Mine.',
    });
    const before = buyer.files();
    expect(await buyer.run('verify')).toMatchObject({
      error: { code: 'LOCAL_CHANGES' },
      data: {
        ledger_length: expect.any(Number),
        packets: [{ changed: [`${HELPER}/SKILL.md`], missing: [`${HELPER}/old.txt`], added: [`${HELPER}/mine.md`] }],
      },
    });
    expect((await buyer.run('update')).error.message).toContain('SKILL.md');
    await fails(buyer.run('install'), 'SKILL.md');
    await fails(buyer.run('uninstall', 'acme/helper'), 'SKILL.md and mine.md');
    expect(buyer.files()).toEqual(before);

    await buyer.run('update', '', { force: true });
    expect([buyer.read(`${HELPER}/SKILL.md`), buyer.read(`${HELPER}/mine.md`)]).toEqual([SKILL_TEXT, 'Mine.']);
    await buyer.run('uninstall', 'acme/helper', { force: true });
    expect(buyer.has(HELPER)).toBe(false);
  });

  test('a file that the user added survives an update, unless the new version has one there', async () => {
    const buyer = (await withHelper()).write({ [`${HELPER}/notes/mine.md`]: 'Mine.', [`${HELPER}/new.txt`]: 'Mine.' });
    expect((await buyer.run('update')).error.details.changes).toEqual(['new.txt']);
    await buyer.write({ [`${HELPER}/new.txt`]: null }).run('update');
    expect([buyer.read(`${HELPER}/notes/mine.md`), buyer.read(`${HELPER}/notes/version.txt`)]).toEqual([
      'Mine.',
      '1.1.0',
    ]);
  });

  test("a folder of the user's or of another packet is not taken over, even by force", async () => {
    await fails(
      claudeUser({ [`${HELPER}/mine.md`]: 'Mine.' }).run('install', 'acme/helper', { force: true }),
      'not taken over',
    );
    await fails((await withHelper()).run('install', 'bolt/helper', { force: true }), 'belongs to acme/helper');
  });

  test('a link is followed inside the project, and never out of it', async () => {
    const [buyer, outside] = [claudeUser({ '.agents/skills/': '', '.cursor/': '' }), temporaryFolder()];
    symlinkSync('../.agents/skills', buyer.path('.claude/skills'));
    symlinkSync(outside, buyer.path('.cursor/skills'));
    symlinkSync(outside, buyer.path('.agents/skills/deep'));
    symlinkSync(outside, buyer.path('.packetry-work'));
    await fails(buyer.run('install', 'acme/helper'), 'A link leads');
    await fails(buyer.run('install', 'acme/deep', { target: 'claude-code' }), 'link');
    await buyer.run('install', 'acme/helper', { target: 'claude-code' });
    expect([buyer.has('.agents/skills/helper/SKILL.md'), readdirSync(outside)]).toEqual([true, []]);
  });

  test('a journal that came with the project is not obeyed', async () => {
    const steps = [
      { path: 'src', staged: 'new-0' },
      { path: 'x', staged: 'journal.json' },
    ];
    const buyer = claudeUser({
      'src/a.js': 'x',
      '.packetry-work/journal.json': JSON.stringify({ folder: '1', steps }),
    });
    await fails(buyer.run('ls'), 'not begun in this folder');
    expect(buyer.has('src/a.js')).toBe(true);
  });
});

describe('a host that misbehaves', () => {
  const isBig = ({ url }) => url.includes(sha256(BIG).slice(7));
  const answer = (matches, change) => {
    shop.intercept = (request, response, body) => matches(request) && response.end(change(body));
  };
  /** Changes one release's manifest, and signs it with a key. */
  async function resign(key, edit) {
    const document = shop.document('v1/listings/acme--helper/releases/1.1.0.json');
    const manifest = JSON.parse(Buffer.from(document.data.manifest_jws.split('.')[1], 'base64url'));
    edit(manifest);
    document.data.manifest_jws = attachPayload(
      await signDetached(canonicalJson(manifest), key),
      canonicalJson(manifest),
    );
    answer(
      ({ url }) => url.endsWith('1.1.0.json'),
      () => JSON.stringify(document),
    );
  }
  const ownKey = () => readSigningKey(readFileSync(join(shop.root, '.packetry/keys/signing-key.pem'), 'utf8'), '');

  test.each([(body) => body.toString().replace('A', 'B'), (body) => body.subarray(1), (body) => `${body}more`])(
    'a tampered file, case %#, installs nothing',
    async (change) => {
      answer(isBig, change);
      const buyer = claudeUser();
      await fails(buyer.run('install', 'acme/big'), 'is not the file that the registry signed');
      expect(readdirSync(buyer.root, { recursive: true })).toEqual(['.claude']);
    },
  );

  test.each([
    [() => readSigningKey(generateKeyPem(), ''), () => {}, 'not signed'],
    [ownKey, (manifest) => Object.assign(manifest, { version: '1.0.0' }), 'another release'],
    [ownKey, ({ assets }) => Object.assign(assets[0], { original_filename: '../../../x' }), 'has the file'],
    [ownKey, (manifest) => Object.assign(manifest, { install_map: { 'claude-code': '.git/hooks' } }), 'asks to go in'],
  ])('a forged or hostile manifest, case %#, leaves the old version', async (key, edit, words) => {
    const buyer = await withHelper();
    const before = buyer.files();
    await resign(key(), edit);
    expect((await buyer.run('update')).error.message).toContain(words);
    expect(buyer.files()).toEqual(before);
  });

  test('a release that has changed since it was locked is refused', async () => {
    const buyer = (await withHelper('1.1.0')).write({ [HELPER]: null });
    await resign(ownKey(), ({ assets }) => assets.pop());
    await fails(buyer.run('install'), 'a release never changes');
  });

  test('a download that is cut goes on from where it stopped, in the same run or the next', async () => {
    let sendsMore = false;
    shop.intercept = (request, response, body) => {
      if (!isBig(request)) return false;
      const start = Number(/\d+/.exec(request.headers.range)?.[0] ?? 0);
      if (start > 0 && !sendsMore) return response.writeHead(503).end();
      response.writeHead(start > 0 ? 206 : 200, { 'Content-Length': body.length - start });
      return (
        response.write(body.subarray(start, start + 160_000), () => setTimeout(() => response.destroy(), 100)) || true
      );
    };
    const buyer = claudeUser();
    await fails(buyer.run('install', 'acme/big'), 'answered 503');
    expect(buyer.files()).toEqual({});
    sendsMore = true;
    shop.requests.length = 0;
    await buyer.run('install', 'acme/big');
    expect(shop.requests.filter(({ url }) => url.startsWith('/files')).map(({ headers }) => headers.range)).toEqual([
      'bytes=160000-',
    ]);
    expect(
      ['big.txt', 'copy.txt', 'empty.txt', 'données (1).txt'].map((file) => buyer.read(`.claude/skills/big/${file}`)),
    ).toEqual([BIG, BIG, '', 'x']);
  });

  test.each([BIG.slice(0, 100), 'wrong'])(
    'what an earlier try left, case %#, does no harm on a host without ranges',
    async (left) => {
      const buyer = claudeUser({ '.packetry-work/': '' });
      writeFileSync(
        buyer.path(`.packetry-work/part-${sha256(BIG).slice(7)}`),
        left.padEnd(left === 'wrong' ? BIG.length : 0),
      );
      await buyer.run('install', 'acme/big');
      expect(buyer.read('.claude/skills/big/big.txt')).toBe(BIG);
    },
  );

  test('files are asked for in parallel', async () => {
    const waiting = [];
    shop.intercept = ({ url }) =>
      url.startsWith('/files') &&
      new Promise((resolve) => waiting.push(resolve) === 3 && waiting.map((go) => go(false)));
    expect((await claudeUser().run('install', 'acme/helper')).data.files).toBe(3);
  });
});

test('a new key is trusted only if the old one handed over to it', async () => {
  const [oldKey, newKey] = [generateKeyPem(), generateKeyPem()];
  const own = new StaticShop().extension('helper');
  own.env = { PACKETRY_SIGNING_KEY: oldKey };
  const buyer = new Buyer((await own.publish()).url);
  await buyer.run('install', 'acme/helper');
  own.env = { PACKETRY_SIGNING_KEY: newKey, PACKETRY_PREVIOUS_SIGNING_KEY: oldKey };
  await own.extension('helper', { version: '1.1.0' }).publish();
  expect((await buyer.run('update')).data.updated).toHaveLength(1);
  expect(buyer.lock.registries[own.url].keys).toHaveLength(2);

  own.env = { PACKETRY_SIGNING_KEY: generateKeyPem() };
  await own.write({ '.packetry': null }).extension('helper', { version: '1.2.0' }).publish();
  expect((await buyer.run('update')).error.message).toContain('no handover');
});

test('a static host is searched through its index, and shows a packet', async () => {
  const buyer = claudeUser();
  const found = async (words, options) =>
    (await buyer.run('search', words, options)).data.listings.map(({ name }) => name);
  expect(await found('helpers')).toEqual(['acme/helper', 'bolt/helper']);
  expect(await found('', { type: 'dataset' })).toEqual(['acme/codes']);
  expect((await found('', { sort: 'price_desc', target: 'cursor' }))[0]).toBe('acme/paid');
  expect(await found('paid', { free: true })).toEqual([]);
  expect((await buyer.run('show', 'acme/helper@1')).text).toMatch(
    /acme\/helper 1\.1\.0.*Licence +CC0-1\.0.*1\.2\.0 \(withdrawn\)/s,
  );
});
