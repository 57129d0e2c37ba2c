// biome-ignore-all lint/suspicious/noTemplateCurlyInString: a title looks like a workflow's expression
import { randomUUID } from 'node:crypto';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { DAY, HOUR } from '../../../functions/platform/time.ts';
import { submissions, uploadAssets } from '../../../functions/selling/schema/selling.ts';
import { MIB } from '../../../registry/base/limits.ts';
import { stagingKey, uploadPrefix } from '../../../registry/store/keys.ts';
import { readBytes } from '../../../registry/store/object-store.ts';
import { accepted, declared, listingOf, SESSIONS, selling } from '../../support/api-seller.ts';
import { NO_FIELDS, realLookingKey, SKILL, SKILL_TEXT, sha256, TABLE } from '../../support/packets.ts';
import { TestShop } from '../../support/test-shop.ts';

const RECIPE = 'code,name\n7319842,Zanzibarium\n7319842,Zanzibarium\n';
const SOLD = { price_cents: 1000, 'rights_passport.access_mode': 'STANDARD_PURCHASE' };
const shop = new TestShop();
const asSeller = (person) => selling(person, shop.download.bind(shop));
const newSeller = async () => asSeller(await shop.signUp());
const branches = () => shop.registry.git('branch', '--list', 'packetry/*').split('\n').filter(Boolean).length;
const isStaged = async (seller, name, content) =>
  (await shop.deps.store.size(stagingKey(seller.id, name, sha256(content)))) !== undefined;

async function approve({ branch }) {
  shop.registry.git('merge', '--quiet', '--no-edit', branch);
  await shop.release();
}

beforeAll(() => shop.open());

test('a paid packet goes from upload to download with no Git, and each write can be sent twice', async () => {
  const seller = asSeller(await shop.tokenFor(await shop.signUp(), ['sell']));
  const twice = async (request, body, statuses = [201, 200]) => {
    const [first, second] = [await seller.call(request, body), await seller.call(request, body)];
    expect([first.status, second.status], request).toEqual(statuses);
    if (!request.endsWith('/assets')) expect(second.data).toEqual(first.data);
    return second.data;
  };
  const opening = { idempotency_key: randomUUID(), seller: 'cook', name: 'Secret Recipes' };
  const { session_id, bundle_id, org_id } = await twice(`POST ${SESSIONS}`, opening);
  const ticket = await twice(
    `POST ${SESSIONS}/${session_id}/assets`,
    declared('data.csv', RECIPE, { ordering: 1, file_format: 'CSV' }),
  );
  for (const _ of [1, 2]) expect((await seller.put(ticket, RECIPE)).status).toBe(200);
  const bundle = await twice(`POST ${SESSIONS}/${session_id}/finalize`, { idempotency_key: randomUUID() }, [200, 200]);
  // The link still works, and what is sent to it now is not what was checked.
  await seller.put(ticket, RECIPE.toUpperCase());
  const listing = listingOf(bundle, SOLD);
  const submission = await twice('POST /v1/listings', listing);
  expect([bundle_id, submission, branches()]).toMatchObject([
    'cook--secret-recipes',
    { id: bundle_id, status: 'PENDING_REVIEW', version: '1.0.0' },
    1,
  ]);
  expect((await seller.call('POST /v1/listings', { ...listing, price_cents: 50 })).code).toBe('IDEMPOTENCY_CONFLICT');
  expect((await seller.call(`POST ${SESSIONS}`, { ...opening, name: 'Other' })).code).toBe('IDEMPOTENCY_CONFLICT');

  await approve(submission);
  expect((await seller.must(`GET /v1/seller/submissions/${submission.submission_id}`)).status).toBe('RELEASED');
  const buyer = await shop.signUp();
  const { entitlement_id } = await shop.buy(buyer, bundle_id);
  const delivery = await buyer.must(`GET /v1/entitlements/${entitlement_id}/packet-bundle`);
  expect([await (await shop.download(delivery.assets[0].url)).text(), delivery.manifest_sha256]).toEqual([
    RECIPE,
    bundle.manifest_sha256,
  ]);
  expect((await seller.must('GET /v1/seller')).owed_cents).toBe(750);

  const { db } = shop.deps;
  const kept = [
    shop.registry.git('cat-file', '--batch-all-objects', '--batch'),
    shop.logged,
    await db.select().from(uploadAssets),
    await db.select().from(submissions),
  ];
  expect(JSON.stringify(kept)).not.toMatch(/Zanzibarium|7319842/);
  await shop.jobs();
  expect(await isStaged({ id: org_id }, 'cook', RECIPE)).toBe(false);
});

describe('uploads', () => {
  test.each([
    ['nothing was sent', declared('a.csv', TABLE), undefined, 'has not been uploaded'],
    ['other bytes were sent', declared('a.csv', TABLE), TABLE.toUpperCase(), 'declared hash'],
    ['the table is broken', declared('a.csv', 'a,b\n1,"x'), 'a,b\n1,"x', 'quote'],
    ['it is another format', declared('a.csv', TABLE, { file_format: 'JSON' }), TABLE, 'but the file is CSV'],
    ['it holds a key', declared('a.txt', realLookingKey()), realLookingKey(), 'looks like'],
  ])('finalize refuses if %s, and the session can be mended', async (_, asset, body, words) => {
    const seller = await newSeller();
    const session = await seller.open('mend/codes');
    const ticket = await seller.must(`POST ${SESSIONS}/${session.session_id}/assets`, asset);
    if (body) await seller.put(ticket, body);
    const { status, error } = await seller.finalize(session);
    expect([status, error.details.findings[0].message]).toEqual([400, expect.stringContaining(words)]);
    await seller.put(await seller.register(session, asset.original_filename, TABLE), TABLE);
    expect((await seller.finalize(session)).data.status).toBe('FINALIZED');
    expect((await seller.call(`POST ${SESSIONS}/${session.session_id}/assets`, declared('b.csv', TABLE))).code).toBe(
      'UPLOAD_STATE_CONFLICT',
    );
  });

  test.each(['../a.csv', '/a.csv', 'manifest.yaml', '.git/config', 'a\\b.csv', 'nul.csv'])(
    'the name %s is refused',
    async (name) => {
      const seller = await newSeller();
      const { session_id } = await seller.open('names/codes');
      expect((await seller.call(`POST ${SESSIONS}/${session_id}/assets`, declared(name, TABLE))).status).toBe(400);
    },
  );

  test("another seller's hash is not enough to have its bytes, and its name is not to be had", async () => {
    const [owner, thief] = [await newSeller(), await newSeller()];
    await approve(await owner.submit('owner/codes', SOLD, { 'data.csv': RECIPE }));
    const session = await thief.open('thief/codes');
    expect((await thief.register(session, 'data.csv', RECIPE)).uploaded).toBe(false);
    expect((await thief.finalize(session)).status).toBe(400);
    expect(
      (await thief.call(`POST ${SESSIONS}`, { idempotency_key: randomUUID(), seller: 'owner', name: 'Mine' })).code,
    ).toBe('SELLER_FORBIDDEN');
    expect((await thief.call('POST /v1/listings', listingOf(await owner.upload('owner/more')))).code).toBe(
      'BUNDLE_NOT_FOUND',
    );
    expect((await thief.call('POST /v1/listings', listingOf(await thief.upload('acme/codes')))).code).toBe(
      'SELLER_FORBIDDEN',
    );
  });

  test('a large one goes on from its missing part, gets a 202, and is checked by jobs', async () => {
    const seller = await newSeller();
    const bytes = Buffer.from('A line of text.\n'.repeat((17 * MIB) / 16));
    const session = await seller.open('large/text');
    const send = async () => {
      const ticket = await seller.register(session, 'a.txt', bytes, { in_parts: true });
      const { offset, size_bytes, upload_url } = ticket.parts.at(-1);
      await seller.put(ticket, bytes.subarray(offset, offset + size_bytes), upload_url);
      return ticket.parts.map((part) => part.offset);
    };
    expect([await send(), await send()]).toEqual([[0, 16 * MIB], [0]]);
    expect(await seller.finalize(session)).toMatchObject({
      status: 202,
      data: { status: 'FINALIZING', bundle_revision_id: null },
    });
    await shop.jobs();
    expect((await seller.must(`GET ${SESSIONS}/${session.session_id}`)).status).toBe('FINALIZED');
    expect(sha256(await readBytes(shop.deps.store, stagingKey(seller.id, 'large', sha256(bytes))))).toBe(sha256(bytes));
    expect(await shop.deps.store.list(uploadPrefix(seller.id, 'large', sha256(bytes)))).toEqual([]);
  });

  test('racing registrations never pass the quota, and discarding frees it', async () => {
    const seller = await newSeller();
    const sessions = [await seller.open('quota/a'), await seller.open('quota/b')];
    const huge = (n) =>
      seller.call(
        `POST ${SESSIONS}/${sessions[n % 2].session_id}/assets`,
        declared(`${n}.csv`, `${n}`, { declared_size_bytes: 5e9 }),
      );
    const codes = (await Promise.all(Array.from({ length: 14 }, (_, n) => huge(n)))).map(({ code }) => code);
    expect(codes.filter(Boolean)).toEqual(Array(4).fill('UPLOAD_QUOTA_EXCEEDED'));
    for (const _ of [1, 2]) await seller.must(`DELETE ${SESSIONS}/${sessions[0].session_id}`);
    expect((await huge(15)).status).toBe(201);
  });

  test('what is sent to the link of a file that was replaced is cleared too', async () => {
    const seller = await newSeller();
    const { session_id } = await seller.must(`POST ${SESSIONS}`, {
      idempotency_key: randomUUID(),
      seller: 'fickle',
      name: 'Codes',
    });
    const register = (content) => seller.must(`POST ${SESSIONS}/${session_id}/assets`, declared('data.csv', content));
    const [first] = [await register(RECIPE), await register(TABLE)];
    expect((await seller.put(first, RECIPE)).status).toBe(200);
    shop.pass(2 * HOUR);
    await shop.jobs();
    expect(await shop.deps.store.list(uploadPrefix(seller.id, 'fickle', sha256(RECIPE)))).toEqual([]);
  });

  test('jobs clears what was abandoned, and not what a review waits on', async () => {
    const seller = await newSeller();
    const { submission_id } = await seller.submit('slow/waiting');
    await seller.upload('slow/forgotten', { 'data.csv': RECIPE });
    await seller.fill('slow/unfinished', { 'a.txt': 'a' });
    const pieces = () => shop.deps.store.list(uploadPrefix(seller.id, 'slow', sha256('a')));
    const left = async (seconds) => {
      shop.pass(seconds);
      await shop.jobs();
      return [
        (await pieces()).length > 0,
        await isStaged(seller, 'slow', RECIPE),
        await isStaged(seller, 'slow', TABLE),
      ];
    };
    expect(await left(HOUR)).toEqual([true, true, true]);
    expect(await left(DAY)).toEqual([false, true, true]);
    expect(await left(30 * DAY)).toEqual([false, false, true]);
    const again = await shop.loginAgain(seller);
    for (const _ of [1, 2])
      expect((await again.must(`POST /v1/seller/submissions/${submission_id}/cancel`)).status).toBe('CLOSED');
    expect(await left(HOUR)).toEqual([false, false, false]);
  });
});

describe('submissions', () => {
  test('one that would not pass gets its findings, and reaches no admin', async () => {
    const [seller, before] = [await newSeller(), branches()];
    const bundle = await seller.upload('vague/codes');
    const { error } = await seller.call(
      'POST /v1/listings',
      listingOf(bundle, { rights_block: undefined, tags: { a: 1 } }),
    );
    expect(error.details.findings.map(({ requirement }) => requirement)).toEqual(
      expect.arrayContaining(['RIGHTS_ORIGIN_DECLARED', 'MANIFEST_STRUCTURE_VALID']),
    );
    expect(
      (await seller.call('POST /v1/listings', listingOf(bundle, { aup_text_hash_acknowledged: sha256('') }))).status,
    ).toBe(400);
    expect(branches()).toBe(before);
  });

  test('a listing is repriced, given new files and withdrawn, each with the version that fits', async () => {
    const seller = await newSeller();
    await approve(await seller.submit('change/codes', { ...SOLD, ...NO_FIELDS }));
    await shop.jobs();
    const change = async (fields) => {
      await approve(await seller.must('PATCH /v1/seller/listings/change--codes', accepted(fields)));
      const { version, price_cents, status, dataset_name } = await shop.registry.listing('change--codes');
      return [version, price_cents, status, dataset_name];
    };
    const files = async (content) => ({
      packet_bundle_revision_id: (await seller.upload('change/codes', { 'data.csv': content })).bundle_revision_id,
    });
    const title = 'yes: "007" # ${{ x }}';
    expect(await change({ price_cents: 700, title })).toEqual(['1.0.0', 700, 'ACTIVE', title]);
    expect((await change(await files(`${TABLE}DE,Germany\n`)))[0]).toBe('1.1.0');
    expect((await change(await files('code\nNA\n')))[0]).toBe('2.0.0');
    expect(await change({ status: 'WITHDRAWN', status_reason: 'Old.' })).toEqual(['2.0.0', 700, 'WITHDRAWN', title]);
  });

  test('a change to one in review takes its place', async () => {
    const seller = await newSeller();
    const first = await seller.submit('twice/helper', SKILL, { 'SKILL.md': SKILL_TEXT });
    const second = await seller.must('PATCH /v1/seller/listings/twice--helper', accepted({ tags: ['new'] }));
    const statuses = (await seller.must('GET /v1/seller/submissions')).submissions.map(({ status }) => status);
    expect([second.branch, statuses]).toEqual([first.branch, ['PENDING_REVIEW', 'SUPERSEDED']]);
    await approve(second);
    expect(await shop.registry.listing('twice--helper')).toMatchObject({ type: 'skill', tags: ['new'] });
  });

  test('a change never loses what was not sent, nor what came through Git', async () => {
    const seller = await newSeller();
    const patch = (fields) => seller.call('PATCH /v1/seller/listings/keep--codes', accepted(fields));
    await approve(await seller.submit('keep/codes', { ...SOLD, tags: ['old'] }));
    const { bundle_revision_id } = await seller.upload('keep/codes', { 'data.csv': RECIPE });
    await approve(await seller.must('POST /v1/listings', accepted({ packet_bundle_revision_id: bundle_revision_id })));
    expect(await shop.registry.listing('keep--codes')).toMatchObject({
      version: '2.0.0',
      price_cents: 1000,
      tags: ['old'],
    });
    expect((await patch({ tags: { 0: 'new' } })).status).toBe(400);

    const cancel = `/v1/seller/submissions/${(await patch({ price_cents: 900 })).data.submission_id}/cancel`;
    expect((await patch({ price_cents: 1000 })).error.next_actions).toMatchObject([{ url: cancel }]);
    const path = 'packets/keep/codes/manifest.yaml';
    shop.registry.write({ [path]: `${shop.registry.git('show', `HEAD:${path}`)}\ncategory: food\n` });
    await shop.release();
    expect((await patch({ tags: ['new'] })).error.next_actions).toMatchObject([{ url: cancel }]);
    await seller.must(`POST ${cancel}`);
    await approve((await patch({ tags: ['new'] })).data);
    expect(await shop.registry.listing('keep--codes')).toMatchObject({
      category: 'food',
      price_cents: 1000,
      tags: ['new'],
    });
  });

  test('a version that is approved and not yet released is not given out again', async () => {
    const seller = await newSeller();
    await approve(await seller.submit('queue/codes'));
    const next = (name) => seller.submit('queue/codes', {}, { 'data.csv': TABLE.replace('Namibia', name) });
    shop.registry.git('merge', '--quiet', (await next('One')).branch);
    const second = await next('Two');
    await shop.release();
    expect(await seller.must(`GET /v1/seller/submissions/${second.submission_id}`)).toMatchObject({
      version: '1.0.2',
      status: 'PENDING_REVIEW',
    });
    await approve(second);
  });

  test('names that would clash are refused: of a slug, a file, and a seller that another has asked for', async () => {
    const [seller, rival] = [await newSeller(), await newSeller()];
    const open = (name) => seller.call(`POST ${SESSIONS}`, { idempotency_key: randomUUID(), seller: 'clash', name });
    const { data } = await open('Data 東京');
    expect((await open('Data 大阪')).error.details.problems).toMatchObject([{ field: 'slug' }]);
    await seller.register(data, 'a.csv', TABLE);
    for (const name of ['A.csv', 'a.csv/b.csv'])
      expect((await seller.call(`POST ${SESSIONS}/${data.session_id}/assets`, declared(name, TABLE))).status).toBe(400);
    await seller.submit('clash/first');
    expect((await rival.call('POST /v1/listings', listingOf(await rival.upload('clash/second')))).code).toBe(
      'SELLER_FORBIDDEN',
    );
  });

  test("of a paid packet's files only a README and a licence are public, and an upload outlasts a change of price", async () => {
    const seller = await newSeller();
    const session = await seller.fill('shown/codes');
    for (const [name, declared_role] of [
      ['README.md', 'SUPPORTING'],
      ['LICENSE', 'LEGAL_NOTICE'],
      ['LICENSEES.txt', 'SUPPORTING'],
    ])
      await seller.put(await seller.register(session, name, name, { declared_role }), name);
    await approve(await seller.must('POST /v1/listings', listingOf((await seller.finalize(session)).data, SOLD)));
    const { files } = await shop.registry.listing('shown--codes');
    expect(files.flatMap((file) => (file.public ? [file.original_filename] : []))).toEqual(['LICENSE', 'README.md']);
    const { session_id } = await seller.upload('shown/codes');
    await approve(await seller.must('PATCH /v1/seller/listings/shown--codes', accepted({ price_cents: 900 })));
    await shop.jobs();
    expect((await seller.must(`GET ${SESSIONS}/${session_id}`)).status).toBe('FINALIZED');
  });

  test('a change is lost neither to one that overtakes it, nor to one that follows its failure', async () => {
    const seller = await newSeller();
    await approve(await seller.submit('raced/codes'));
    const patch = (body) => seller.call('PATCH /v1/seller/listings/raced--codes', body);
    const [tags, title, description] = [{ tags: ['new'] }, { title: 'Raced' }, { description: 'Changed too.' }].map(
      (fields) => accepted(fields),
    );
    const { db, openDesk } = shop.deps;
    vi.spyOn(db, 'transaction').mockImplementationOnce(async (work) => {
      expect((await patch(tags)).status).toBe(201);
      return db.transaction(work);
    });
    expect((await patch(title)).code).toBe('SUBMISSION_CONFLICT');

    vi.spyOn(shop.deps, 'openDesk').mockImplementationOnce(async (settings) =>
      Object.assign(await openDesk(settings), { propose: () => Promise.reject(new Error('Lost.')) }),
    );
    expect([(await patch(title)).status, shop.faults.splice(0)]).toEqual([503, ['request_failed']]);
    await patch(description);
    await approve((await patch(title)).data);
    expect(await shop.registry.listing('raced--codes')).toMatchObject({
      tags: ['new'],
      dataset_name: 'Raced',
      dataset_description: 'Changed too.',
    });
  });

  test('a request that fails halfway is finished by its repeat', async () => {
    const [seller, before] = [await newSeller(), branches()];
    const listing = listingOf(await seller.upload('cut/codes'));
    const { openDesk } = shop.deps;
    vi.spyOn(shop.deps, 'openDesk').mockImplementationOnce(async (settings) => {
      const desk = await openDesk(settings);
      return {
        read: (path) => desk.read(path),
        propose: (proposal) => desk.propose(proposal).then(() => Promise.reject(new Error('Lost.'))),
      };
    });
    expect([(await seller.call('POST /v1/listings', listing)).status, shop.faults.splice(0)]).toEqual([
      503,
      ['request_failed'],
    ]);
    expect([(await seller.must('POST /v1/listings', listing)).status, branches()]).toEqual([
      'PENDING_REVIEW',
      before + 1,
    ]);
  });
});

test('analytics add up by day, packet and buyer, and no cell of the export is a formula', async () => {
  let seller = await newSeller();
  const title = '=HYPERLINK("http://example.com");@SUM(1)';
  await approve(await seller.submit('sales/dear', { ...SOLD, title }));
  await approve(await seller.submit('sales/cheap', { ...SOLD, price_cents: 200 }));
  await seller.submit('sales/next');
  const regular = await shop.signUp();
  await shop.buy(regular, 'sales--dear');
  shop.pass(10 * DAY);
  await shop.jobs();
  await shop.buy(await shop.loginAgain(regular), 'sales--cheap');
  await shop.buy(await shop.signUp(), 'sales--dear');
  await shop.admin('refund', (await shop.buy(await shop.signUp(), 'sales--cheap')).id);
  seller = await shop.loginAgain(seller);

  const [week, month] = [
    await seller.must('GET /v1/seller/analytics?period=7d'),
    await seller.must('GET /v1/seller/analytics'),
  ];
  expect(week).toMatchObject({
    revenue_cents: 900,
    sales: 3,
    returned_cents: 150,
    buyers: { new: 2, repeat: 1 },
    payouts: { paid_out_cents: 750, owed_cents: 900 },
    open_submissions: [{ name: 'sales/next' }],
  });
  expect(week.revenue_by_day.map(({ revenue_cents }) => revenue_cents)).toEqual([0, 0, 0, 0, 0, 0, 900]);
  expect([
    month.revenue_by_day.length,
    month.top_packets.map(({ listing_id, revenue_cents }) => [listing_id, revenue_cents]),
  ]).toEqual([
    30,
    [
      ['sales--dear', 1500],
      ['sales--cheap', 150],
    ],
  ]);
  const rows = parse(await seller.must('GET /v1/seller/analytics.csv'), { bom: true, columns: true });
  expect(rows.map(({ dataset_name, earned_cents }) => [dataset_name, earned_cents])).toEqual([
    [`'=HYPERLINK("http://example.com");'@SUM(1)`, '750'],
    ['Country codes', '300'],
    [`'=HYPERLINK("http://example.com");'@SUM(1)`, '750'],
  ]);
  expect((await seller.call('GET /v1/seller/analytics?period=1y')).status).toBe(400);
});
