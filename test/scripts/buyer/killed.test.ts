import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { Buyer, StaticShop } from '../../support/buyer.ts';

const shop = new StaticShop();
const SLUGS = ['a', 'b', 'c', 'd', 'e', 'f'];

beforeAll(async () => {
  for (const version of ['1.0.0', '1.1.0'])
    shop
      .extension(
        'db',
        { type: 'mcp', version, mcp: { command: 'node', args: ['server.js', version] } },
        { 'server.js': version },
      )
      .commit();
  for (const slug of SLUGS) shop.extension(slug, { type: 'mcp', mcp: { command: slug } }, { 'server.js': slug });
  await shop.publish();
});

test.each([[['install', 'acme/a']], [['update']], [['uninstall', 'acme/db', '--force']]])(
  '%j, killed at any write, leaves the old state or the new one',
  async (args) => {
    const model = new Buyer(shop.url);
    await model.run('install', 'acme/db@1.0.0');
    model.write({ 'packets_modules/db/mine.txt': 'Mine.' });
    const stateOf = (buyer) => JSON.stringify(buyer.files()).replace(/\d{4}-[\d-]+T[\d:.]+Z/g, '');
    const states = [];
    for (let write = 1, status = null; status === null; write++) {
      const buyer = new Buyer(shop.url);
      cpSync(model.root, buyer.root, { recursive: true });
      Object.assign(buyer.env, {
        KILL_AT: String(write),
        NODE_OPTIONS: `--import ${join(import.meta.dirname, 'kill-at-write.mjs')}`,
      });
      ({ status } = await buyer.start(...args).ended);
      buyer.env.PACKETRY_URL = undefined;
      const { packets } = (await buyer.run('verify')).data;
      expect(packets.flatMap(({ changed, missing }) => [...changed, ...missing])).toEqual([]);
      states.push(stateOf(buyer));
    }
    expect(states.length).toBeGreaterThan(10);
    expect([...new Set(states)]).toEqual([stateOf(model), states.at(-1)]);
    expect(states.at(-1)).not.toBe(stateOf(model));
  },
);

test('installs that run at once all end up in the lock file and in the settings', async () => {
  const buyer = new Buyer(shop.url);
  const results = await Promise.all(SLUGS.map((slug) => buyer.json('install', `acme/${slug}`)));
  expect(results.map(({ error }) => error)).toEqual(SLUGS.map(() => undefined));
  expect(Object.keys(buyer.lock.packets)).toEqual(SLUGS.map((slug) => `acme/${slug}`));
  expect(Object.keys(JSON.parse(buyer.read('.mcp.json')).mcpServers).sort()).toEqual(SLUGS);
});
