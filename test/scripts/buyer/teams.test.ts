import { beforeAll, expect, test } from 'vitest';
import { pluginFiles } from '../../registry/packet/extensions/plugin-cases.ts';
import { Buyer, StaticShop } from '../../support/buyer.ts';
import { PLUGIN, SKILL_TEXT, TABLE } from '../../support/packets.ts';

const shop = new StaticShop();
const SKILL_PATH = 'packets_modules/helper/SKILL.md';
const TABLE_PATH = 'packets_modules/codes/data.csv';

async function buyerWith(...names) {
  const buyer = new Buyer(shop.url);
  for (const name of names) await buyer.run('install', `acme/${name}`);
  return buyer;
}

beforeAll(async () => {
  shop.packet('codes').extension('helper').commit().extension('helper', { version: '1.1.0' });
  await shop.extension('tool', PLUGIN, pluginFiles({ dependencies: ['helper'] })).publish();
});

test("line ends that Git converted are nobody's edit, and verify names their cause", async () => {
  const buyer = (await buyerWith('helper')).write({ [SKILL_PATH]: SKILL_TEXT.replaceAll('\n', '\r\n') });
  const { data, error } = await buyer.run('verify');
  expect([data.packets[0], error.fix]).toMatchObject([
    { changed: [], line_ends: [SKILL_PATH] },
    expect.stringContaining('.gitattributes'),
  ]);
  await buyer.run('install');
  expect(buyer.read(SKILL_PATH)).toBe(SKILL_TEXT);
});

test('a folder that the lock file lost is adopted only if it is the release and nothing else', async () => {
  const buyer = (await buyerWith('codes')).write({
    'packetry.lock.json': null,
    'packets_modules/codes/mine.txt': 'Mine.',
  });
  await expect(buyer.run('install', 'acme/codes')).rejects.toThrow('not taken over');
  await buyer.write({ 'packets_modules/codes/mine.txt': null }).run('install', 'acme/codes');
  expect([Object.keys(buyer.lock.packets), buyer.read(TABLE_PATH)]).toEqual([['acme/codes'], TABLE]);
});

test('a bare install names the edits in every packet', async () => {
  const buyer = (await buyerWith('codes', 'helper')).write({ [SKILL_PATH]: 'Mine.', [TABLE_PATH]: 'Mine.' });
  await expect(buyer.run('install')).rejects.toThrow('data.csv of acme/codes and SKILL.md of acme/helper');
});

test('a move to another tool is said, and never parts a plugin from what it needs', async () => {
  const [buyer, target] = [await buyerWith('helper'), 'claude-code'];
  await expect(buyer.run('install', 'acme/tool', { target })).rejects.toThrow('which this project has for generic');
  expect((await buyer.run('install', 'acme/helper', { target })).text).toContain(
    'replaces 1.1.0 in packets_modules/helper',
  );
  await buyer.run('install', 'acme/tool', { target });
  await expect(buyer.run('install', 'acme/helper', { target: 'generic' })).rejects.toThrow('acme/tool will not load');
});

test('verify with the registry finds a version that was edited in the lock file', async () => {
  const buyer = (await buyerWith('helper@1.0.0')).editLock(({ packets }) =>
    Object.assign(packets['acme/helper'], { version: '1.1.0' }),
  );
  await expect(buyer.run('verify')).rejects.toThrow('is not what it was');
});

test('a mistyped folder is not called up to date, and is not left behind', async () => {
  const buyer = await buyerWith();
  await expect(buyer.run('update', '', { dir: 'no/such' })).rejects.toThrow('has no packetry.lock.json');
  expect(buyer.has('no')).toBe(false);
});

test("another packet's partial download outlasts an install", async () => {
  const part = `.packetry-work/part-${'0'.repeat(64)}`;
  const buyer = new Buyer(shop.url, { [part]: 'Half' });
  await buyer.run('install', 'acme/codes');
  expect(buyer.read(part)).toBe('Half');
});
