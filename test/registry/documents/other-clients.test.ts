import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { unzipSync } from 'fflate';
import { unpackTar } from 'modern-tar';
import { beforeAll, expect, test, vi } from 'vitest';
import { marketplaceOffer, marketplaces } from '../../../registry/documents/claude-marketplace.ts';
import { marketplaceName, pluginName } from '../../../registry/packet/extensions/claude-names.ts';
import { StaticShop } from '../../support/buyer.ts';
import { readFiles } from '../../support/folders.ts';
import { PAID, PLUGIN, SKILL_TEXT, sha256, TABLE } from '../../support/packets.ts';
import { pluginFiles } from '../packet/extensions/plugin-cases.ts';

function stock(shop) {
  const long = `---\nname: long\ndescription: ${'x'.repeat(1100)}\n---\n`;
  shop
    .write({ 'packets/bolt/seller.yaml': 'display_name: Bolt\n' })
    .packet('codes')
    .extension('helper')
    .extension('bolt/helper')
    .extension('colon', {}, { 'SKILL.md': '---\ndescription: Set up the harness: hooks\n---\nBody.' })
    .extension('deep', {}, { 'content/SKILL.md': SKILL_TEXT })
    .extension('long', {}, { 'SKILL.md': long })
    .extension('paid', PAID, { 'SKILL.md': `${SKILL_TEXT}Zanzibarium` })
    .extension('hidden', { status: 'UNLISTED' })
    .extension('gone', { status: 'WITHDRAWN', status_reason: 'Old.' })
    .extension(
      'tool',
      { ...PLUGIN, version: '2.0.0', targets: ['claude-code', 'codebuddy'] },
      pluginFiles({ dependencies: ['hidden'] }, { 'run.sh': 'echo', 'package.json': { type: 'module' } }),
    );
  chmodSync(join(shop.root, 'packets/acme/tool/run.sh'), 0o755);
  return shop.publish();
}

let shop;
beforeAll(async () => {
  shop = await stock(new StaticShop());
});

const archives = (slug, from = shop) =>
  from.document(`v1/listings/acme--${slug}.json`).data.public_free_access.archives;
const bytesAt = (url) => readFileSync(join(shop.site, new URL(url).pathname));
const unzipped = ({ url }) =>
  Object.fromEntries(
    Object.entries(unzipSync(bytesAt(url))).map(([path, bytes]) => [path, Buffer.from(bytes).toString()]),
  );

test("Claude Code's marketplace has each skill and plugin that is on offer, and what they depend on", () => {
  const { plugins } = shop.document('.claude-plugin/marketplace.json');
  expect(plugins.map(({ name }) => name).sort()).toEqual([
    'acme--colon',
    'acme--deep',
    'acme--helper',
    'acme--hidden',
    'acme--long',
    'acme--paid',
    'acme--tool',
    'bolt--helper',
  ]);
  expect(plugins.find(({ name }) => name === 'acme--paid').source.registry).toBe(`${shop.url}/v1/npm`);
  expect(existsSync(join(shop.site, 'npm/acme--paid'))).toBe(false);
});

test('a tarball is pinned, keeps modes, and has the version and dependencies that Claude Code must see', async () => {
  const { dist } = shop.document('npm/acme--tool').versions['2.0.0'];
  const bytes = bytesAt(dist.tarball);
  expect(dist.integrity).toBe(`sha256-${Buffer.from(sha256(bytes).slice(7), 'hex').toString('base64')}`);
  const entries = Object.fromEntries(
    (await unpackTar(gunzipSync(bytes))).map(({ header, data }) => [
      header.name,
      { mode: header.mode, text: Buffer.from(data).toString() },
    ]),
  );
  expect([entries['package/run.sh'].mode, entries['package/commands/go.md'].mode]).toEqual([0o755, 0o644]);
  expect(JSON.parse(entries['package/.claude-plugin/plugin.json'].text)).toMatchObject({
    name: 'tool',
    version: '2.0.0',
    dependencies: [{ name: 'acme--hidden' }],
  });
  expect(JSON.parse(entries['package/package.json'].text)).toEqual({
    type: 'module',
    name: 'acme--tool',
    version: '2.0.0',
  });
});

test('the skills index has the open skills under distinct names, and each page has its own', () => {
  const { skills } = shop.document('.well-known/agent-skills/index.json');
  expect(skills.map(({ name }) => name).sort()).toEqual(['bolt-helper', 'colon', 'deep', 'helper', 'long']);
  for (const { url, digest } of skills) expect(sha256(bytesAt(url))).toBe(digest);
  expect(skills.find(({ name }) => name === 'long').description).toHaveLength(1024);
  expect(shop.document('catalog/bolt--helper/.well-known/agent-skills/index.json').skills).toMatchObject([
    { name: 'bolt-helper' },
  ]);
});

test('a ZIP has the release as it is, and the other archives what their client needs', () => {
  expect(unzipped(archives('codes').zip)).toEqual({ 'data.csv': TABLE });
  expect(unzipped(archives('colon').zip)['SKILL.md']).toContain('description: Set up the harness: hooks');
  expect(unzipped(archives('colon').skill)['SKILL.md']).toBe(
    '---\nname: colon\ndescription: "Set up the harness: hooks"\n---\nBody.',
  );
  expect(unzipped(archives('deep').skill)).toEqual({
    'SKILL.md': expect.stringMatching(/^---\nname: helper\n.*\(content\/SKILL\.md\)/s),
    'content/SKILL.md': SKILL_TEXT,
  });
  expect(JSON.parse(unzipped(archives('tool').codebuddy)['.codebuddy-plugin/marketplace.json'])).toEqual({
    name: 'acme--tool',
    plugins: [{ name: 'tool', description: 'A tool.', version: '2.0.0', source: './' }],
  });
});

test("a paid packet's archives are not in the site", async () => {
  const { record } = (await shop.catalog()).listings.find(({ id }) => id === 'acme--paid').current;
  const published = [...readFiles(shop.site).values()].map(sha256);
  expect(Object.keys(record.archives)).toHaveLength(3);
  for (const { content_sha256 } of Object.values(record.archives)) expect(published).not.toContain(content_sha256);
});

test('another registry, in another time zone, makes the same bytes', async () => {
  vi.stubEnv('TZ', 'Pacific/Kiritimati');
  const other = await stock(new StaticShop()).finally(vi.unstubAllEnvs);
  const hashes = (from) => Object.values(archives('tool', from)).map(({ content_sha256 }) => content_sha256);
  expect(hashes(other)).toEqual(hashes(shop));
});

test('a packet over the stated size has no archive', async () => {
  const large = new StaticShop().extension(
    'large',
    {},
    { 'SKILL.md': SKILL_TEXT, 'model.bin': Buffer.alloc(50 * 2 ** 20) },
  );
  await large.commit().release();
  expect(await large.listing('acme--large')).toMatchObject({ claude_code: null, public_free_access: { archives: {} } });
  expect((await large.catalog()).listings[0].current.record.archives).toEqual({});
});

test('a large marketplace is split below 5 MiB, and no plugin moves when others change', async () => {
  const catalog = await shop.catalog();
  const [model, tool] = ['acme--helper', 'acme--tool'].map((id) =>
    catalog.listings.find((listing) => listing.id === id),
  );
  const grown = (offer) => {
    const copies = Array.from({ length: 6000 }, (_, n) => {
      const release = { ...(n === 5999 ? tool : model).current, first: { sequence: 100 + n } };
      return {
        ...model,
        id: `acme--n${n}`,
        name: `acme/n${n}`,
        current: release,
        releases: [release],
        offer: { ...model.offer, ...offer(n) },
      };
    });
    return { ...catalog, listings: [...catalog.listings, ...copies] };
  };
  const [before, after] = [
    grown(() => ({})),
    grown((n) => ({ description: '語'.repeat(4000), status: n < 50 ? 'WITHDRAWN' : 'ACTIVE' })),
  ];
  const parts = marketplaces(after);
  expect(parts.map(({ name }) => name)).toEqual(['test-registry', 'test-registry-2', 'test-registry-3']);
  for (const part of parts) expect(Buffer.byteLength(JSON.stringify(part))).toBeLessThan(5 * 2 ** 20);
  expect(parts[2].plugins.map(({ name }) => name)).toContain('acme--hidden');
  const places = (from) => from.listings.slice(100).map((listing) => marketplaceOffer(listing, from).plugin);
  expect(places(after)).toEqual(places(before));
});

test("names that are Anthropic's are avoided", () => {
  expect(['acme/claude-notes', 'claude/notes', 'anthropic-fans/notes'].map(pluginName)).toEqual([
    'acme--claude-notes',
    'by--claude--notes',
    'by--anthropic-fans--notes',
  ]);
  expect(pluginName('acme/official-claude')).toMatch(/^packetry-\w{12}$/);
  expect(['acme', 'agent-skills', 'claude-code-plugins'].map((name) => marketplaceName(name))).toEqual([
    'acme',
    'by--agent-skills',
    'by--claude-code-plugins',
  ]);
});
