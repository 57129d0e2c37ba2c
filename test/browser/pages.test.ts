import { createHash } from 'node:crypto';
import { closeSync, ftruncateSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { SHARED } from '../outside/shared.ts';
import { ATTACK, ATTACK_FILE, withAttacks } from '../support/attack.ts';
import { start } from '../support/commands.ts';
import { readFiles, temporaryFolder, writeFiles } from '../support/folders.ts';
import { NO_FIELDS, PAID, SKILL, SKILL_TEXT, TABLE, TEMPLATE } from '../support/packets.ts';
import { staticHost } from '../support/static-host.ts';
import { TestRegistry } from '../support/test-registry.ts';
import { served } from './served.ts';
import { eventually, Visitor } from './visitor.ts';

const GUIDES = ['agents', 'api', 'examples', 'operator-approval', 'pricing', 'sellers/standards', 'trust', 'verify'];
const PARTS = Array.from({ length: 101 }, (_, n) => `part ${n}.txt`).sort();
const home = temporaryFolder();
const nameOf = (path) => path.replace(/\W+/g, '-').replace(/^-|-$/g, '') || 'home';

describe('with real data, under a path', () => {
  const registry = new TestRegistry({ title: 'Open Tables', url: 'http://127.0.0.1:4321/shop' });
  let url;
  let client;

  beforeAll(async () => {
    for (let n = 1; n <= 25; n++)
      registry.packet(`filler-${n}`, { title: `Filler ${n}`, 'rights_block.training_allowed': n > 5 });
    registry
      .packet('codes')
      .packet('old', {
        status: 'WITHDRAWN',
        status_reason: 'The list is no longer kept.',
        lineage: { superseded_by_listing_id: 'acme--codes' },
      })
      .commit();
    registry
      .packet(
        'codes',
        { ...NO_FIELDS, version: '2.0.0', 'rights_block.redistribution_allowed': true },
        { 'data.csv': 'code,name,area\n4,Afghanistan,652230\n', 'CHANGELOG.md': 'Areas.' },
      )
      .packet(
        'tool',
        { ...SKILL, title: 'A skill', targets: ['cursor'] },
        {
          'SKILL.md': `${SKILL_TEXT}\n## Deep\n`,
          'README.md': '# A skill\n\n### Deep\n\nAbout an okapi.\n\n| a | b |\n|---|---|\n| 1 | 2 |',
        },
      );
    const parts = { 'data.csv': null, ...Object.fromEntries(PARTS.map((name) => [name, name])) };
    registry
      .packet(
        'split',
        { status: 'UNLISTED', 'assets.0.path': '*/data.csv' },
        { 'data.csv': null, 'train/data.csv': TABLE, 'test/data.csv': `${TABLE}PE,Peru\n` },
      )
      .packet('parts', { ...TEMPLATE, status: 'UNLISTED' }, parts)
      .packet('paid-parts', { ...TEMPLATE, ...PAID, status: 'UNLISTED' }, parts);
    withAttacks(registry);
    writeFiles(join(registry.root, 'packets'), Object.fromEntries(readFiles(join(SHARED, 'real-registry/packets'))));
    ({ url, client } = await served(registry));
  });

  test.each([
    '/',
    '/catalog/',
    '/catalog/page/2/',
    '/catalog/?q=codes&format=CSV',
    '/catalog/?q=zzzzzz&type=skill',
    '/catalog/by/civic-data/',
    '/catalog/open-refs--country-codes/',
    '/catalog/open-refs--gsm8k-test/',
    '/catalog/civic-data--cisa-kev/',
    '/catalog/civic-data--naics-2017/',
    '/catalog/civic-data--contingency-exercise/',
    '/catalog/civic-data--naics-2017/contents/',
    '/catalog/acme--codes/',
    '/catalog/acme--old/',
    '/catalog/acme--tool/',
    '/catalog/rogue--plugin/',
    ...GUIDES.map((guide) => `/${guide}/`),
    '/account/login/',
    '/account/forgot-password/',
    '/account/verify-email/',
    '/404.html',
  ])('%s passes axe, fits the window, and can be walked by keyboard', async (path) => {
    const visitor = await Visitor.of(url);
    const { page } = visitor;
    await visitor.go(path);
    if (path === '/api/') await visitor.use('summary', '/v1/purchases');
    await visitor.inspect(nameOf(path));

    await page.evaluate(() => {
      const controls = [
        ...document.querySelectorAll('a[href], button, input:not([type=radio]), select, textarea, summary'),
      ];
      window.unreached = new Set(controls.filter((control) => control.checkVisibility()));
      addEventListener('focusin', ({ target }) => {
        const isMarked = [target, target.closest('.card, label')].some(
          (element) => element && getComputedStyle(element).outlineStyle !== 'none',
        );
        if (isMarked) window.unreached.delete(target);
      });
    });
    const stops = await page.locator('a, button, input, select, textarea, summary, [tabindex]').count();
    await Promise.all(Array.from({ length: stops + 3 }, () => page.keyboard.press('Tab')));
    expect(await page.evaluate(() => [...window.unreached].map(({ outerHTML }) => outerHTML))).toEqual([]);
  });

  describe('the catalog', () => {
    test.each([
      ['a title', 'gsm8k', ['GSM8K test split']],
      ['a description, as it is typed', 'grade-sch', ['GSM8K test split']],
      ['a README', 'okapi', ['A skill']],
      ['a licence', 'PDDL', ['Country codes', 'UN/LOCODE place-name aliases']],
      ['its name', 'acme/tool', ['A skill']],
      ['another form of a word', 'vulnerability', ['CISA Known Exploited Vulnerabilities']],
      ['no word that merely begins like the one typed', 'aardvark', []],
      ['a column', 'NameWoDiacritics', ['UN/LOCODE place-name aliases']],
    ])('finds a listing by %s', async (_, words, titles) => {
      const visitor = await Visitor.of(url);
      await visitor.go('/catalog/');
      await visitor.type({ 'Search titles': words });
      await eventually(async () => expect((await visitor.titles()).sort()).toEqual(titles));
    });

    test('keeps its facets, sort and page in the address, and counts what each tick would give', async () => {
      const visitor = await Visitor.of(url);
      const { page } = visitor;
      const shows = (text) => eventually(async () => expect(await page.locator('#count').textContent()).toBe(text));
      const countOf = (name) => page.locator('#facets label', { hasText: name }).locator('.count').textContent();
      await visitor.go('/catalog/');
      await shows('37 packets');
      await visitor.use('checkbox', 'Evaluation');
      await shows('1 packet');
      expect([await countOf('Taxonomy'), await countOf('JSONL'), await countOf('CSV')]).toEqual(['1', '1', '0']);
      await visitor.use('checkbox', 'Taxonomy');
      await page.getByLabel('Sort by').selectOption('dearest');
      await eventually(async () =>
        expect(await visitor.titles()).toEqual([expect.stringMatching(/^NAICS/), 'GSM8K test split']),
      );
      await page.reload();
      await shows('2 packets');
      await page.goBack();
      await page.goBack();
      await shows('1 packet');

      await visitor.go('/catalog/?q=filler&use=training&use=agents&licence=CC0&page=99&nonsense=1');
      await shows('20 packets');
      await visitor.use('button', 'Clear all');
      await shows('37 packets');
      await visitor.type({ 'Search titles': 'filler' });
      await shows('25 packets');
      await visitor.use('link', 'Next');
      await eventually(async () =>
        expect([(await visitor.titles()).length, new URL(page.url()).search]).toEqual([1, '?q=filler&page=2']),
      );
    });

    test('goes back search by search, and says which filters of a link it left out', async () => {
      const visitor = await Visitor.of(url);
      await visitor.go('/catalog/?format=jsonl&type=mcp');
      await visitor.sees('No packet has the type “mcp”');
      for (const words of ['math', 'okapi']) {
        await visitor.type({ 'Search titles': words });
        await visitor.page.keyboard.press('Enter');
      }
      await visitor.page.goBack();
      await eventually(async () =>
        expect([new URL(visitor.page.url()).search, await visitor.titles()]).toEqual([
          '?q=math&format=JSONL',
          ['GSM8K test split'],
        ]),
      );
    });

    test('lists every packet with script off', async () => {
      const visitor = await Visitor.of(url, { javaScriptEnabled: false });
      await visitor.go('/catalog/');
      const first = await visitor.titles();
      expect(await visitor.page.getByRole('checkbox').count()).toBe(0);
      await visitor.page.getByRole('link', { name: 'Older' }).click();
      await visitor.sees('Page 2 of 2');
      expect([first.length, (await visitor.titles()).length]).toEqual([24, 13]);
    });

    test('says so when its index cannot be loaded', async () => {
      const visitor = await Visitor.of(url);
      await visitor.page.route('**/pagefind/**', (route) => route.abort());
      await visitor.go('/catalog/?q=codes');
      await visitor.sees('The search index could not be loaded.');
      expect(visitor.problems.splice(0)).toEqual([expect.stringContaining('ERR_FAILED')]);
    });

    test("is offered a missing page's words", async () => {
      const visitor = await Visitor.of(url);
      expect((await visitor.go('/catalog/open-refs--gsm8k/')).status()).toBe(404);
      await visitor.tabTo(visitor.page.getByRole('searchbox'));
      await visitor.page.keyboard.press('Enter');
      await eventually(async () => expect(await visitor.titles()).toEqual(['GSM8K test split']));
      expect(visitor.problems.splice(0)).toEqual([expect.stringContaining('404')]);
    });
  });

  test('a listing tells what changed and what replaced it, copies its commands, and needs under 30 KB of script', async () => {
    const visitor = await Visitor.of(url);
    const { page } = visitor;
    await visitor.go('/catalog/acme--old/');
    await visitor.sees('Withdrawn. The list is no longer kept.');
    const scripts = [];
    page.on('response', (response) => response.request().resourceType() === 'script' && scripts.push(response.body()));
    await visitor.use('link', 'Country codes');
    for (const sentence of [
      'Rights changed: redistribution allowed.',
      'Rows: 2 → 1.',
      'Files: added CHANGELOG.md; changed data.csv.',
      'Columns of data.csv: added area; retyped code.',
    ])
      await visitor.sees(sentence);
    expect((await visitor.download('Download data.csv of version 1.0.0')).suggestedFilename()).toBe('data.csv');
    await visitor.tabTo(page.getByRole('radio', { name: 'curl' }));
    for (const _ of [1, 2]) await page.keyboard.press('ArrowRight');
    await visitor.use('button', 'Copy the commands for DuckDB');
    await visitor.sees('Copied');
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(
      "SELECT * FROM read_csv('data.csv', header = true) LIMIT 10;",
    );

    const sizes = (await Promise.all(scripts)).map((body) => gzipSync(body).length);
    expect([sizes.length > 0, sizes.reduce((sum, size) => sum + size) < 30_000]).toEqual([true, true]);
  });

  describe("a seller's text", () => {
    test.each([
      '/catalog/rogue--attack/',
      '/catalog/rogue--gone/',
      '/catalog/rogue--attack/contents/',
      '/catalog/by/rogue/',
      '/catalog/?q=script',
      '/catalog/?q=zebrafish',
      `/catalog/?q=${encodeURIComponent(ATTACK)}`,
      '/verify/?listing=rogue--attack',
      '/buyer/checkout/rogue--paid/',
      '/account/',
    ])('stays inert on %s, even with no policy to stop it', async (path) => {
      const buyer = await client.signUp();
      await buyer.must(`POST /v1/sandbox/purchases/${(await buyer.order('rogue--paid')).data.id}/pay`);
      const visitor = await (await Visitor.of(url, { bypassCSP: true })).become(buyer);
      await visitor.go(path);
      if (path === '/account/') await visitor.use('button', 'Download');
      await visitor.sees(path === '/account/' ? "onerror='alert(1)'" : 'onerror=alert(1)');
      if (path.includes('zebrafish')) await visitor.sees('zebrafish <mark onmouseover=alert(1)>');
      const live = await visitor.page.evaluate(() =>
        [...document.querySelectorAll('*')]
          .filter(
            (element) =>
              element.getAttributeNames().some((name) => name.startsWith('on')) ||
              element.matches('main img, script:not([src*="/assets/"], [type="application/ld+json"])') ||
              (element.matches('a[href]') && !/^https?:$/.test(element.protocol)),
          )
          .map(({ outerHTML }) => outerHTML),
      );
      expect(live).toEqual([]);
      if (path === '/catalog/rogue--attack/') await visitor.inspect('attack');
    });

    test('is whole in the JSON-LD, the feed and the sitemap', async () => {
      const visitor = await Visitor.of(url);
      await visitor.go('/catalog/rogue--attack/');
      expect(JSON.parse(await visitor.page.locator('[type="application/ld+json"]').textContent())).toMatchObject({
        '@type': 'Dataset',
        name: ATTACK,
        publisher: { name: ATTACK },
        distribution: [{ '@type': 'DataDownload', encodingFormat: 'text/csv' }],
      });
      const textsOf = (path, selector) =>
        visitor.page.evaluate(
          async ([address, wanted]) => {
            const parsed = new DOMParser().parseFromString(await (await fetch(address)).text(), 'application/xml');
            return [...parsed.querySelectorAll(`parsererror, ${wanted}`)].map(({ textContent }) => textContent);
          },
          [url + path, selector],
        );
      const titles = await textsOf('/feed.xml', 'entry > title');
      expect([titles.length, titles.filter((title) => title === `${ATTACK} 2.0.0`).length]).toEqual([39, 1]);
      const places = await textsOf('/sitemap.xml', 'loc');
      expect(places.filter((place) => place.includes('rogue')).sort()).toEqual(
        ['by/rogue', 'rogue--attack', 'rogue--paid', 'rogue--plugin'].map(
          (page) => `http://127.0.0.1:4321/shop/catalog/${page}/`,
        ),
      );
    });

    test.each([
      ['rogue--attack', [ATTACK_FILE]],
      ['rogue--paid', [ATTACK_FILE, 'README.md', 'data.csv']],
      ['acme--split', ['test/data.csv', 'train/data.csv']],
      ['acme--parts', PARTS],
      ['acme--paid-parts', PARTS],
    ])('cannot run through the commands of %s, which download and check each file', async (id, names) => {
      const buyer = await client.signUp();
      const { data } = await buyer.order(id);
      if (data.status === 'PENDING') await buyer.must(`POST /v1/sandbox/purchases/${data.id}/pay`);
      const visitor = await Visitor.of(url);
      await visitor.go(`/catalog/${id}/`);
      const script = await visitor.page.locator('.tabs code', { hasText: 'shasum' }).textContent();
      const cwd = temporaryFolder();
      // The site was built for the usual port, and is served on a free one.
      writeFiles(home, { '.curlrc': `connect-to = "127.0.0.1:4321:127.0.0.1:${new URL(url).port}"` });
      const env = {
        NO_PROXY: '*',
        CURL_HOME: home,
        PACKETRY_TOKEN: (await client.tokenFor(buyer, ['read', 'download'])).token,
      };
      const { status, stdout } = await start('bash', ['--norc', '-e', '-c', script], { cwd, env }).ended;
      expect([status, stdout.match(/: OK$/gm).length, [...readFiles(cwd).keys()]]).toEqual([0, names.length, names]);
    });

    test('would be stopped by the policy if it ever got in', async () => {
      const visitor = await Visitor.of(url);
      await visitor.go('/catalog/acme--codes/');
      await visitor.page.evaluate(() =>
        document.body.insertAdjacentHTML('beforeend', '<img src="https://tracker.example/x" onerror="alert(1)">'),
      );
      await eventually(() =>
        expect(visitor.problems).toEqual([1, 2].map(() => expect.stringContaining('Content Security Policy'))),
      );
      visitor.problems.length = 0;
    });
  });

  describe('/verify', () => {
    test('tells a match from an old version, a changed file and a stranger', async () => {
      const visitor = await Visitor.of(url);
      const { page } = visitor;
      await visitor.go('/verify/');
      const files = {
        'data (1).csv': TABLE,
        'data.csv': 'code,name,area\r\n',
        'renamed.md': 'Areas.',
        'empty.txt': '',
      };
      const dataTransfer = await page.evaluateHandle((contents) => {
        const transfer = new DataTransfer();
        for (const [name, text] of contents) transfer.items.add(new File([text], name));
        return transfer;
      }, Object.entries(files));
      await page.dispatchEvent('#drop', 'drop', { dataTransfer });
      await visitor.sees('Now choose the listing');
      await visitor.type({ Listing: 'acme/none' });
      await page.keyboard.press('Enter');
      await visitor.wasRefused(404, 'No listing has that name.');
      await visitor.type({ Listing: `${url}/catalog/acme--codes/#versions` });
      await page.keyboard.press('Enter');
      await visitor.sees('2 of 4 files did not match.');
      expect(await page.locator('#results p').allTextContents()).toEqual([
        'It is data.csv of version 1.0.0, not of the current 2.0.0.',
        expect.stringContaining('has 36 bytes, and this has 16 bytes'),
        'It is CHANGELOG.md of version 2.0.0.',
        'No version has a file with this name or these bytes.',
      ]);
      await visitor.inspect('verify-results');
      await visitor.type({ Listing: 'acme/old' });
      await page.keyboard.press('Enter');
      await visitor.sees('The seller withdrew it: The list is no longer kept.');
    });

    test('hashes a file that is too large for one buffer', async () => {
      const [path, mebibytes] = [join(temporaryFolder(), 'large.bin'), 2049];
      const descriptor = openSync(path, 'w');
      ftruncateSync(descriptor, mebibytes * 2 ** 20);
      closeSync(descriptor);
      const [hash, zeros] = [createHash('sha256'), Buffer.alloc(2 ** 20)];
      for (let n = 0; n < mebibytes; n++) hash.update(zeros);
      const visitor = await Visitor.of(url);
      await visitor.go('/verify/');
      await visitor.page.setInputFiles('#files', path);
      expect(await visitor.page.locator('#results .hash').textContent({ timeout: 500_000 })).toBe(
        `sha256:${hash.digest('hex')}`,
      );
    });
  });

  test('on a plain file server, what needs the functions is hidden, and the rest works', async () => {
    const host = temporaryFolder();
    writeFiles(join(host, 'shop'), Object.fromEntries(readFiles(join(registry.root, 'dist'))));
    const visitor = await Visitor.of(`${await staticHost(host)}/shop`);
    await visitor.go('/catalog/?q=naics');
    await visitor.page.locator('#found .card').waitFor();
    await visitor.use('link', 'NAICS');
    await visitor.sees('This copy of the registry has no accounts');
    expect(await visitor.page.getByRole('link', { name: /^(Buy|Log in)$/ }).count()).toBe(0);
    await visitor.go('/buyer/checkout/civic-data--naics-2017/');
    await visitor.sees('it has no accounts or purchases');
    await visitor.inspect('no-functions');
    await visitor.go('/catalog/open-refs--country-codes/');
    expect((await visitor.download('Download CSV')).suggestedFilename()).toBe('country-codes.csv');
  });
});

test("an empty registry, in its operator's logo and a colour too pale to read, is whole and readable", async () => {
  const logo = '<svg viewBox="0 0 8 8"><script>alert(1)</script><circle cx="4" cy="4" r="4" fill="#e8b500"/></svg>';
  const { url } = await served(new TestRegistry({ title: 'Sunrise Data', accent_color: 'FC0', logo }));
  const visitor = await Visitor.of(url);
  for (const path of ['/', '/catalog/', '/examples/', '/trust/', '/404.html']) {
    await visitor.go(path);
    await visitor.inspect(`empty-${nameOf(path)}`);
  }
  await visitor.go('/');
  await visitor.sees('No packets yet');
  const [red, green, blue] = (
    await visitor.page.locator('.empty .button').evaluate((button) => getComputedStyle(button).backgroundColor)
  )
    .match(/\d+/g)
    .map(Number);
  expect([red > green, green > 50, blue]).toEqual([true, true, 0]);
  const middle = await visitor.page.locator('.brand img').evaluate((image) => {
    const context = new OffscreenCanvas(28, 28).getContext('2d');
    context.drawImage(image, 0, 0, 28, 28);
    return [...context.getImageData(14, 14, 1, 1).data];
  });
  expect(middle).toEqual([0xe8, 0xb5, 0, 255]);
  await visitor.go('/logo.svg');
});
