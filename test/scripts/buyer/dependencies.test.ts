import { beforeAll, expect, test } from 'vitest';
import { pluginFiles } from '../../registry/packet/extensions/plugin-cases.ts';
import { Buyer, StaticShop } from '../../support/buyer.ts';
import { PLUGIN } from '../../support/packets.ts';

const shop = new StaticShop();
const plugin = (slug, version, range) =>
  shop.extension(slug, { ...PLUGIN, version }, pluginFiles({ dependencies: [{ name: 'helper', version: range }] }));

async function buyerOf(...slugs) {
  const buyer = new Buyer(shop.url, { '.claude/': '' });
  for (const slug of slugs) await buyer.run('install', `acme/${slug}@1.0.0`);
  return buyer;
}

const versionsOf = async (buyer) => {
  expect((await buyer.run('verify')).error).toBeUndefined();
  return Object.entries(JSON.parse(buyer.read('packetry.lock.json')).packets).map(
    ([name, { version }]) => `${name} ${version}`,
  );
};

beforeAll(async () => {
  shop.extension('helper').extension('unrelated', { targets: ['generic'] });
  for (const slug of ['tool', 'stubborn']) plugin(slug, '1.0.0', '^1');
  shop
    .commit()
    .extension('helper', { version: '2.0.0' })
    .extension('unrelated', { version: '1.1.0', targets: ['generic'] });
  await plugin('tool', '1.1.0', '^2').publish();
});

test("a plugin's dependency moves with it", async () => {
  const buyer = await buyerOf('tool');
  expect((await buyer.run('update')).data).toMatchObject({
    updated: [{ name: 'acme/tool' }, { name: 'acme/helper', from: '1.0.0', to: '2.0.0' }],
    skipped: [],
  });
  expect(await versionsOf(buyer)).toEqual(['acme/helper 2.0.0', 'acme/tool 1.1.0']);
});

test('one that cannot move holds back its plugin, and no other packet', async () => {
  const buyer = await buyerOf('tool', 'stubborn', 'unrelated');
  expect((await buyer.run('update')).error.message).toContain('acme/stubborn needs acme/helper ^1');
  expect(await versionsOf(buyer)).toEqual([
    'acme/helper 1.0.0',
    'acme/stubborn 1.0.0',
    'acme/tool 1.0.0',
    'acme/unrelated 1.1.0',
  ]);
});

test('a search for a tool finds what is made for any', async () => {
  const { listings } = (await new Buyer(shop.url).run('search', 'unrelated', { target: 'cursor' })).data;
  expect(listings.map(({ name }) => name)).toEqual(['acme/unrelated']);
});
