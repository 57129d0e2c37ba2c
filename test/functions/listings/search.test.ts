import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { liveCatalog } from '../../../registry/catalog/live-catalog.ts';
import { FILTERS } from '../../../registry/search/filters.ts';
import { storeSearchIndex } from '../../../registry/search/stored-search.ts';
import { SEARCH_INDEX_KEY } from '../../../registry/store/keys.ts';
import { readBytes } from '../../../registry/store/object-store.ts';
import { NO_FIELDS, PAID, SETTINGS, SKILL, SKILL_TEXT } from '../../support/packets.ts';
import { TestRegistry } from '../../support/test-registry.ts';

let registry;
let app;

beforeAll(async () => {
  registry = new TestRegistry().write({ 'packets/other/seller.yaml': 'display_name: Other\n' });
  registry
    .packet('rivers', {
      title: 'Rivers of Europe',
      description: 'Lengths by country.',
      category: 'Geography',
      tags: ['water', 'europe'],
      'publication_metadata.jurisdictions': ['EU'],
    })
    .commit()
    .packet(
      'tariffs',
      {
        ...PAID,
        ...NO_FIELDS,
        title: 'Tariffs',
        description: 'Duties at river ports, such as Köln and 上海港.',
        tags: ['europe'],
        industry_tag_codes: ['4831'],
        'packet_manifest.packet_kind': 'taxonomy.v1',
        'publication_metadata.publisher_role': 'STANDARDS_BODY',
        'assets.0.path': 'data.jsonl',
        'rights_block.training_allowed': false,
        'rights_block.license': { family: 'PROPRIETARY' },
      },
      { 'data.csv': null, 'data.jsonl': '{"dutyRate":1}\n' },
    )
    .commit()
    .packet(
      'other/helper',
      { ...SKILL, ...PAID, price_cents: 100, title: 'Helper', description: 'A skill.', targets: ['cursor'] },
      { 'data.csv': null, 'SKILL.md': SKILL_TEXT },
    )
    .packet('hidden', { status: 'UNLISTED', title: 'Hidden rivers' })
    .packet('gone', { status: 'WITHDRAWN', status_reason: 'Old.', title: 'Old rivers' })
    .commit();
  expect((await registry.release()).held).toEqual([]);
  app = registry.app();
});

const search = async (query) => (await app.request(`/v1/listings?${query}`)).json();
const slugs = async (query) => (await search(query)).data.listings.map(({ name }) => name.split('/')[1]);

const FILTER_CASES = [
  ['category=geography', ['rivers']],
  ['type=skill', ['helper']],
  ['type=skill,dataset', ['helper', 'tariffs', 'rivers']],
  ['target=cursor', ['helper']],
  ['asset_class=PACKET_BUNDLE', ['helper', 'tariffs', 'rivers']],
  ['packet_only=true', ['helper', 'tariffs', 'rivers']],
  ['file_format=jsonl', ['tariffs']],
  ['packet_family=TAXONOMY', ['tariffs']],
  ['packet_kind=reference_table.v1', ['rivers']],
  ['tag=europe', ['tariffs', 'rivers']],
  ['tag=europe&tag=water', ['rivers']],
  ['industry_tag=4831', ['tariffs']],
  ['seller=other', ['helper']],
  ['license_family=PROPRIETARY', ['tariffs']],
  ['training_allowed=false', ['tariffs']],
  ['jurisdiction=eu', ['rivers']],
  ['publisher_role=STANDARDS_BODY', ['tariffs']],
  ['min_price=100', ['helper', 'tariffs']],
  ['max_price=100', ['helper', 'rivers']],
  ['free_only=1', ['rivers']],
  ['free_only=false&category=', ['helper', 'tariffs', 'rivers']],
];

test('every filter has a case', () => {
  expect(new Set(FILTER_CASES.map(([query]) => query.split('=')[0]))).toEqual(new Set(FILTERS.map(({ name }) => name)));
});

test.each([
  ...FILTER_CASES,
  ['', ['helper', 'tariffs', 'rivers']],
  ['sort=price_asc', ['rivers', 'helper', 'tariffs']],
  ['sort=price_desc', ['tariffs', 'helper', 'rivers']],
  ['q=river', ['rivers', 'tariffs']],
  ['q=river&sort=newest', ['tariffs', 'rivers']],
  ['q=river&free_only=true', ['rivers']],
  ['q=river+duty', ['tariffs']],
  ['q=countries', ['rivers']],
  ['q=a+list+of+the+rivers+in+europe', ['rivers', 'tariffs']],
  ['q=tari', ['tariffs']],
  ['q=KOLN', ['tariffs']],
  ['q=上海', ['tariffs']],
  ['q=rate', ['tariffs']],
  ['q=constructor', []],
  ['q=(*', []],
])('?%s gives %j', async (query, expected) => {
  expect(await slugs(query)).toEqual(expected);
});

test('results come in pages', async () => {
  expect((await search('per_page=2&page=2')).data).toMatchObject({
    listings: [{ name: 'acme/rivers' }],
    pagination: { page: 2, limit: 2, total: 3 },
  });
  expect(await slugs('limit=2&page=3')).toEqual([]);
});

test.each([
  ['quality_score=5', 'UNSUPPORTED_FILTER', /evaluated, not scored/],
  ['catgory=x', 'UNSUPPORTED_FILTER', /Did you mean category/],
  ['sort=quality', 'VALIDATION_ERROR', /relevance, newest/],
  ['type=movie', 'VALIDATION_ERROR', /dataset/],
  ['max_price=2.50', 'VALIDATION_ERROR', /whole number/],
  ['page=0', 'VALIDATION_ERROR', /from 1/],
  ['limit=101', 'VALIDATION_ERROR', /at most 100/],
  ['limit=1&per_page=2', 'VALIDATION_ERROR', /one setting/],
  ['training_allowed=true&training_allowed=false', 'VALIDATION_ERROR', /more than once/],
  [`q=${'a'.repeat(201)}`, 'VALIDATION_ERROR', /200 characters/],
])('?%s is a 400 with the reason', async (query, code, reason) => {
  const response = await app.request(`/v1/listings?${query}`);
  const { ok, error } = await response.json();
  expect([response.status, ok, error.code]).toEqual([400, false, code]);
  expect(`${error.message} ${error.recovery_suggestion}`).toMatch(reason);
});

test('a new release is found without a restart', async () => {
  await registry.packet('lakes', { title: 'Lakes' }).commit().release();
  expect(await slugs('q=lakes')).toEqual(['lakes']);
});

describe('the stored index', () => {
  const QUERY = '/v1/listings?q=river&tag=europe';

  /** A function that has just started, and how often it had to load the catalog. */
  async function coldSearch() {
    let loads = 0;
    const live = liveCatalog(registry.store);
    const catalog = () => ++loads && live();
    const started = registry.app({ catalog, siteUrl: SETTINGS.url });
    const ask = async () => [await (await started.request(QUERY)).text(), loads];
    return { ask, first: await ask() };
  }

  beforeEach(async () => storeSearchIndex(registry.store, await registry.catalog()));

  test('gives the same answer with no catalog, until the ledger moves on', async () => {
    const { first, ask } = await coldSearch();
    expect(first).toEqual([await (await app.request(QUERY)).text(), 0]);
    await registry
      .settings({ takedowns: [{ name: 'acme/tariffs', reason: 'A complaint.' }] })
      .commit()
      .release();
    const fresh = await (await app.request(QUERY)).text();
    expect([first[0].includes('tariffs'), fresh.includes('tariffs')]).toEqual([true, false]);
    expect([await ask(), (await coldSearch()).first]).toEqual([
      [fresh, 1],
      [fresh, 1],
    ]);
  });

  test.each([
    [
      'is damaged',
      async (store) =>
        store.write(
          SEARCH_INDEX_KEY,
          (await readBytes(store, SEARCH_INDEX_KEY)).map((byte) => (byte === 82 ? 83 : byte)),
        ),
    ],
    ['is empty', (store) => store.write(SEARCH_INDEX_KEY, Buffer.alloc(0))],
    ['is gone', (store) => store.remove(SEARCH_INDEX_KEY)],
    [
      'is of another site',
      async (store) => storeSearchIndex(store, { ...(await registry.catalog()), siteUrl: 'https://old.example.com' }),
    ],
    [
      'is of another ledger',
      async (store) => {
        const catalog = await registry.catalog();
        await storeSearchIndex(store, {
          ...catalog,
          listings: [],
          log: catalog.log.with(-1, 'other'),
          headDigest: 'other',
        });
      },
    ],
  ])('is passed over if it %s', async (_, spoil) => {
    await spoil(registry.store);
    expect((await coldSearch()).first).toEqual([await (await app.request(QUERY)).text(), 1]);
  });
});
