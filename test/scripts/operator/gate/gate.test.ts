import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { POLICY_TEXT } from '../../../../registry/packet/contract/policy.ts';
import {
  ADMIN,
  githubSettings,
  HostedRegistry,
  SECOND_ADMIN,
  SELLER,
  SELLER_YAML,
  STRANGER,
} from '../../../support/hosted-registry.ts';
import { sha256, TABLE } from '../../../support/packets.ts';
import { held, released } from '../../../support/release-results.ts';

const MORE = `${TABLE}PE,Peru\n`;
const next = (desk) => desk.packet('codes', { version: '1.1.0' }, { 'data.csv': MORE });
const retitle = (desk) => desk.packet('codes', { version: '1.1.0', title: 'New title' }, { 'data.csv': MORE });

test.each(['merge', 'squash', 'rebase'])(
  'an approved %s is released with its receipt, and nothing from halfway through it',
  async (method) => {
    const hub = await HostedRegistry.withPacket();
    const pull = hub
      .open(SELLER, (desk) => desk.packet('other'))
      .push((desk) => desk.packet('codes', { version: '1.0.5' }))
      .push(next)
      .approve();
    hub.pushToMain((desk) => desk.write({ 'NOTES.md': 'Meanwhile.' }));
    pull.merge(method);

    const result = await hub.release();
    expect(result.held).toEqual([]);
    expect(result.released.map(({ name, version }) => `${name} ${version}`).sort()).toEqual([
      'acme/codes 1.1.0',
      'acme/other 1.0.0',
    ]);
    expect((await hub.listing('acme--codes')).review).toEqual({
      gate: 'github',
      statement: 'Approved by admin.',
      commit: pull.json.merge_commit_sha,
      pull_request: { number: 2, url: pull.json.html_url },
      approvers: [ADMIN],
      self_merged: false,
      policy_sha256: sha256(POLICY_TEXT),
      time: pull.json.merged_at,
    });
  },
);

describe('reviews', () => {
  test.each([
    ['an admin approves, then comments', (pull) => pull.approve().review(ADMIN, 'COMMENTED').review(ADMIN, 'PENDING')],
    ['an admin asks for changes, then approves', (pull) => pull.review(ADMIN, 'CHANGES_REQUESTED').approve()],
    ['a stranger objects', (pull) => pull.approve().review(STRANGER, 'CHANGES_REQUESTED')],
    ['an admin has a new login', (pull) => pull.review({ ...ADMIN, login: 'renamed' }, 'APPROVED')],
    [
      'another packet changes after the approval',
      (pull) => pull.approve().push((desk) => desk.packet('draft', { status: 'DRAFT' })),
    ],
    [
      'the approval is on the second page, after a review with no user',
      (pull) => {
        for (let n = 0; n < 120; n++) pull.review(n === 0 ? null : STRANGER, 'COMMENTED');
        return pull.approve();
      },
    ],
  ])('released when %s', async (_, review) => {
    const hub = await HostedRegistry.withPacket();
    review(hub.open(SELLER, next)).merge();
    expect(await hub.release()).toEqual(released('1.1.0'));
  });

  test.each([
    ['nobody reviews', SELLER, (pull) => pull, /no standing approval/],
    [
      'an admin approves, then asks for changes, and that is dismissed',
      SELLER,
      (pull) => pull.approve().review(ADMIN, 'DISMISSED'),
      /no standing approval/,
    ],
    [
      'another admin objects',
      SELLER,
      (pull) => pull.review(SECOND_ADMIN, 'CHANGES_REQUESTED').approve(),
      /second-admin asked for changes/,
    ],
    ['the packet changes after the approval', SELLER, (pull) => pull.approve().push(retitle), /not what was approved/],
    [
      'the approved commit is gone',
      SELLER,
      (pull) => Object.assign(pull.approve().reviews[0], { commit_id: null }) && pull,
      /not what was approved/,
    ],
    ['a non-admin approves', SELLER, (pull) => pull.review(STRANGER, 'APPROVED'), /no standing approval/],
    [
      "someone takes an admin's old login",
      SELLER,
      (pull) => pull.review({ ...STRANGER, login: ADMIN.login }, 'APPROVED'),
      /no standing approval/,
    ],
    ['the author approves', ADMIN, (pull) => pull.approve(), /no standing approval/],
    [
      'it was merged into another branch',
      SELLER,
      (pull) => Object.assign(pull.approve().json.base, { ref: 'side' }) && pull,
      /no merged pull request/,
    ],
    ['its author does not own the packet', STRANGER, (pull) => pull.approve(), /not one of the owners/],
  ])('held when %s', async (_, author, review, reason) => {
    const hub = await HostedRegistry.withPacket();
    review(hub.open(author, next)).merge();
    expect(await hub.release()).toEqual(held(reason));
    expect((await hub.listing('acme--codes')).version).toBe('1.0.0');
  });

  test('an admin who works alone may merge their own, and the receipt says so', async () => {
    const hub = await HostedRegistry.withPacket(githubSettings({ allow_self_merge: true }));
    hub.open(ADMIN, next).merge();
    expect(await hub.release()).toEqual(released('1.1.0'));
    expect((await hub.listing('acme--codes')).review).toMatchObject({
      self_merged: true,
      approvers: [],
      statement: expect.stringContaining('no second review'),
    });
    hub.open(SELLER, retitle).merge();
    expect(await hub.release()).toEqual(held(/no standing approval/));
  });
});

describe('who decides', () => {
  const promote = (desk) => desk.settings(githubSettings({ admins: [ADMIN, SECOND_ADMIN, STRANGER] }));

  test('not someone whom the same pull request makes an admin, even when that part is approved', async () => {
    const hub = await HostedRegistry.withPacket();
    hub.open(SECOND_ADMIN, promote).approve().push(next).review(STRANGER, 'APPROVED').merge();
    expect(await hub.release()).toEqual(held(/not what was approved/));
    expect((await hub.catalog()).settings.review.admins).toHaveLength(3);
    expect(await hub.release()).toEqual(held(/not what was approved/));
  });

  test('not someone who makes themselves an admin', async () => {
    const hub = await HostedRegistry.withPacket();
    hub
      .open(SECOND_ADMIN, (desk) => next(promote(desk)))
      .review(STRANGER, 'APPROVED')
      .merge();
    expect((await hub.release()).held.map(({ name }) => name)).toEqual(['packetry.yaml', 'acme/codes']);
  });

  test('a stranger cannot add themselves to a seller, and an admin can add them', async () => {
    const hub = await HostedRegistry.withPacket();
    const join = (ids) => (desk) =>
      next(desk).write({ 'packets/acme/seller.yaml': SELLER_YAML.replace(']', `, ${ids}]`) });
    hub.open(STRANGER, join(STRANGER.id)).approve().merge();
    expect((await hub.release()).held).toMatchObject([
      { name: 'packets/acme/seller.yaml' },
      { name: 'acme/codes', reason: expect.stringContaining('owners') },
    ]);

    hub
      .open(SECOND_ADMIN, (desk) => retitle(join(`${STRANGER.id}, 21`)(desk)))
      .approve('/release-held acme/codes\n/release-held packets/acme/seller.yaml')
      .merge();
    expect(await hub.release()).toEqual(released('1.1.0'));
  });

  test('settings with no admin are held, so that they cannot lock the registry', async () => {
    const hub = await HostedRegistry.create(githubSettings({ admins: [] }));
    expect(await hub.release()).toEqual(held(/no admins/, 'packetry.yaml'));
    expect(await hub.pushToMain((desk) => desk.settings(githubSettings())).release()).toEqual(released());
    expect((await hub.catalog()).settings.review.admins).toHaveLength(2);
  });

  test("an admin's objection outlasts their being one", async () => {
    const hub = await HostedRegistry.withPacket(githubSettings({ allow_self_merge: true }));
    hub.open(SELLER, next).review(SECOND_ADMIN, 'CHANGES_REQUESTED').approve().merge();
    hub.open(ADMIN, (desk) => desk.settings(githubSettings({ admins: [ADMIN] }))).merge();
    expect(await hub.release()).toEqual(held(/asked for changes/));

    // The admin is now alone and cannot merge their own, but can still adopt a change of settings.
    const pull = hub.open(STRANGER, promote).approve().merge();
    expect((await hub.release()).held.map(({ name }) => name)).toContain('packetry.yaml');
    pull.approve('/release-held packetry.yaml');
    expect(await hub.release()).toEqual(held(/asked for changes/));
  });

  test('a new seller must list themselves', async () => {
    const hub = await HostedRegistry.create();
    hub
      .open(STRANGER, (desk) => desk.write({ 'packets/acme/seller.yaml': SELLER_YAML }))
      .approve()
      .merge();
    expect(await hub.release()).toEqual(held(/github_ids: \[20\]/, 'packets/acme/seller.yaml'));
  });
});

describe('pushes straight to main', () => {
  test('are held, and other packets are still released', async () => {
    const hub = await HostedRegistry.withPacket();
    hub.pushToMain((desk) =>
      next(desk)
        .settings({ review: { gate: 'local' } })
        .write({ 'packets/acme/seller.yaml': 'display_name: Taken' }),
    );
    hub
      .open(SELLER, (desk) => desk.packet('other'))
      .approve()
      .merge();
    const result = await hub.release();
    expect(result.released).toEqual([{ name: 'acme/other', version: '1.0.0' }]);
    expect(result.held).toEqual(
      ['packetry.yaml', 'packets/acme/seller.yaml', 'acme/codes'].map((name) => ({
        name,
        reason: expect.stringContaining('no merged pull request'),
      })),
    );
  });

  test.each(['merge', 'squash', 'rebase'])(
    'hold an approved %s on top of them, until a review says /release-held',
    async (method) => {
      const hub = (await HostedRegistry.withPacket()).pushToMain(next);
      const pull = hub
        .open(SELLER, (desk) => desk.packet('other', { status: 'DRAFT' }))
        .push(retitle)
        .approve(
          '> /release-held acme/codes\n/release-held acme/codes-2\nI will not write /release-held acme/codes yet.',
        )
        .merge(method);
      // GitHub may list a pull request for a commit that its branch merely contains.
      pull.commits.push(hub.desk.git('rev-parse', `${pull.branch}~2`));
      expect(await hub.release()).toEqual(held(/on top of a held change/));
      pull.review(STRANGER, 'APPROVED', '/release-held acme/codes');
      expect(await hub.release()).toEqual(held(/on top of a held change/));
      pull.approve('I have read all of it.\r\n/release-held acme/codes');
      expect(await hub.release()).toEqual(released('1.1.0'));
    },
  );

  test('moving one to another name does not release it unread', async () => {
    const hub = (await HostedRegistry.withPacket()).pushToMain((desk) => desk.packet('pushed'));
    const pull = hub
      .open(SELLER, (desk) => desk.git('mv', 'packets/acme/pushed', 'packets/acme/moved'))
      .approve()
      .merge();
    expect(await hub.release()).toEqual(held(/on top of a held change/, 'acme/moved'));
    pull.approve('Read it all. /release-held acme/moved');
    expect((await hub.release()).released).toEqual([{ name: 'acme/moved', version: '1.0.0' }]);
  });

  test('a draft that was pushed cannot be switched on unseen, and one that was approved can', async () => {
    const hub = (await HostedRegistry.withPacket()).pushToMain((desk) => desk.packet('pushed', { status: 'DRAFT' }));
    hub
      .open(SELLER, (desk) => desk.packet('seen', { status: 'DRAFT' }))
      .approve()
      .merge();
    expect(await hub.release()).toEqual(released());
    hub
      .open(SELLER, (desk) => desk.packet('pushed').packet('seen'))
      .approve()
      .merge();
    expect(await hub.release()).toEqual({
      ...held(/on top of/, 'acme/pushed'),
      released: [{ name: 'acme/seen', version: '1.0.0' }],
    });
  });
});

test('an approved change that forgot its version needs only the version', async () => {
  const hub = await HostedRegistry.withPacket();
  hub
    .open(SELLER, (desk) => desk.packet('codes', {}, { 'data.csv': MORE }))
    .approve()
    .merge();
  expect(await hub.release()).toEqual(held(/Raise the version/));
  hub.open(SELLER, next).approve().merge();
  expect(await hub.release()).toEqual(released('1.1.0'));
});

describe('when GitHub fails', () => {
  const FAULTS = [
    ['does not know the pull request yet', (context) => context.json([]), /no merged pull request/],
    ['answers 502', (context) => context.json({ message: 'Server Error' }, 502), /answered 502/],
    [
      'limits the rate',
      (context) => context.json({ message: 'Slow down' }, 403, { 'x-ratelimit-remaining': '0' }),
      /rate limit/,
    ],
  ];

  test.each(FAULTS)('it %s for a moment: retried', async (_, answer) => {
    const hub = await HostedRegistry.withPacket();
    hub.open(SELLER, next).approve().merge();
    let faults = 2;
    hub.github.intercept = (context) => (faults-- > 0 ? answer(context) : undefined);
    expect(await hub.release(10)).toEqual(released('1.1.0'));
  });

  test.each(FAULTS)('it %s for long: held, and then released in order', async (_, answer, reason) => {
    const hub = await HostedRegistry.withPacket();
    const first = hub.open(SELLER, next).approve().merge();
    hub.github.intercept = (context) =>
      context.req.path.includes(first.json.merge_commit_sha) ? answer(context) : undefined;
    expect(await hub.release()).toEqual(held(reason));
    hub
      .open(SELLER, (desk) => desk.packet('codes', { version: '1.2.0' }))
      .approve()
      .merge();
    expect(await hub.release()).toEqual(held(/./));
    hub.github.intercept = () => undefined;
    expect(await hub.release()).toEqual(released('1.1.0', '1.2.0'));
  });
});

describe('what follows an undecided change waits for it', () => {
  const failReviews = (hub, pull) => {
    hub.github.intercept = (context) =>
      pull && context.req.path.endsWith(`/${pull.json.number}/reviews`)
        ? context.json({ message: 'Server Error' }, 502)
        : undefined;
  };

  test('the approval of an admin whom it removes', async () => {
    const hub = await HostedRegistry.withPacket();
    failReviews(
      hub,
      hub
        .open(SECOND_ADMIN, (desk) => desk.settings(githubSettings({ admins: [ADMIN] })))
        .approve()
        .merge(),
    );
    hub.open(SELLER, next).review(SECOND_ADMIN, 'APPROVED').merge();
    expect(await hub.release()).toMatchObject({
      released: [],
      held: [{ name: 'packetry.yaml' }, { reason: expect.stringMatching(/waits for .* packetry\.yaml/) }],
    });
    failReviews(hub, undefined);
    expect(await hub.release()).toEqual(held(/no standing approval/));
  });

  test.each([
    [{ status: 'DRAFT' }, ['1.1.0']],
    [{}, ['1.1.0', '1.2.0']],
  ])('a later version: %j', async (set, versions) => {
    const hub = await HostedRegistry.withPacket();
    failReviews(hub, hub.open(SELLER, next).approve().merge());
    hub
      .open(SELLER, (desk) => desk.packet('codes', { version: '1.2.0', ...set }))
      .approve('/release-held acme/codes')
      .merge();
    expect(await hub.release()).toEqual(held(/502/));
    failReviews(hub, undefined);
    expect(await hub.release()).toEqual(released(...versions));
  });
});

test('a lost store is made again from Git and GitHub, as a chain that says it is new', async () => {
  const hub = await HostedRegistry.withPacket();
  const steps = [
    () => hub.open(SELLER, next).approve().merge('merge'),
    () =>
      hub
        .open(SELLER, (desk) => desk.packet('refused'))
        .review(STRANGER, 'APPROVED')
        .merge(),
    () =>
      hub
        .open(SECOND_ADMIN, (desk) => desk.settings(githubSettings({ admins: [SECOND_ADMIN, STRANGER] })))
        .approve()
        .merge(),
    () =>
      hub
        .open(SELLER, (desk) => desk.packet('codes', { version: '2.0.0' }))
        .review(STRANGER, 'APPROVED')
        .merge('rebase'),
    () =>
      hub
        .open(SELLER, (desk) => desk.write({ 'packets/acme/codes': null }))
        .review(STRANGER, 'APPROVED')
        .merge(),
  ];
  for (const step of steps) {
    step();
    await hub.release();
  }
  const releases = async () =>
    (await hub.catalog()).listings.flatMap((listing) =>
      listing.releases.map(({ last }) => [last.name, last.version, last.public_manifest_sha256, last.receipt]),
    );
  const [before, { headDigest }] = [await releases(), await hub.catalog()];
  expect(before).toHaveLength(3);

  rmSync(join(hub.runner, '.packetry'), { recursive: true });
  expect(await hub.release()).toEqual({
    held: [...held(/no standing approval/, 'acme/refused').held, ...held(/deleted/).held],
    released: released('1.0.0', '1.1.0', '2.0.0').released,
  });
  expect(await releases()).toEqual(before);
  const { log } = await hub.catalog();
  expect(JSON.parse(log[0]).entry.statement).toContain('This ledger is new');
  expect(log.join()).not.toContain(headDigest);
});
