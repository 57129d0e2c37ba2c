// The gate's decisions, from facts alone. `gate.test.ts` gathers those facts from Git and a stand-in for GitHub.

import { describe, expect, test } from 'vitest';
import { subjectOf } from '../../../../scripts/git/subjects.ts';
import { judgeReview } from '../../../../scripts/operator/gate/judge-review.ts';

const ADMIN = { id: 1, login: 'admin' };
const SECOND_ADMIN = { id: 2, login: 'second-admin' };
const OWNER = { id: 3, login: 'owner' };
const STRANGER = { id: 4, login: 'stranger' };
const BOT = { id: 5, login: 'bot' };

const PACKET = subjectOf('packets/acme/codes', 'folder');
const SELLER = subjectOf('packets/acme/seller.yaml', 'file');
const SETTINGS = subjectOf('packetry.yaml', 'file');

const review = (user, state, more = {}) => ({ user, state, commit_id: 'head', body: '', ...more });
const approvalBy = (user, more) => review(user, 'APPROVED', more);

/** Unless told otherwise, the seller's owner changes its packet, and an admin approves the last commit. */
function ruling({ author = OWNER, mergedBy = ADMIN, body = '', authority = {}, ...facts } = {}) {
  return judgeReview({
    subject: PACKET,
    commit: 'merge',
    pull: {
      number: 7,
      html_url: 'https://github.example/pull/7',
      user: author,
      merged_by: mergedBy,
      merged_at: '2026-01-02T03:04:05Z',
      head: { sha: 'head' },
      body,
    },
    reviews: [approvalBy(ADMIN)],
    authority: { admins: [ADMIN.id, SECOND_ADMIN.id], owners: [OWNER.id], claimants: [], ...authority },
    formerAdmins: [],
    allowSelfMerge: false,
    matchingCommits: new Set(['head']),
    isOnApprovedBase: true,
    ...facts,
  });
}

function decides(cases) {
  test.each(cases)('%s', (_, facts, reason) => {
    expect(ruling(facts)).toEqual(reason ? { held: expect.stringContaining(reason) } : { receipt: expect.any(Object) });
  });
}

test('the receipt says who approved what, and when it was merged', () => {
  expect(ruling().receipt).toMatchObject({
    gate: 'github',
    commit: 'merge',
    pull_request: { number: 7 },
    approvers: [ADMIN],
    self_merged: false,
    time: '2026-01-02T03:04:05.000Z',
  });
});

describe('reviews', () => {
  const NONE = 'no standing approval';
  const objection = (user) => review(user, 'CHANGES_REQUESTED');
  decides([
    ['none is held', { reviews: [] }, NONE],
    ['one by someone who is no admin is held', { reviews: [approvalBy(STRANGER)] }, NONE],
    ["an admin's approval of their own change is held", { author: ADMIN }, NONE],
    ['a dismissed one is held', { reviews: [review(ADMIN, 'DISMISSED')] }, NONE],
    ['a comment leaves an approval standing', { reviews: [approvalBy(ADMIN), review(ADMIN, 'COMMENTED')] }],
    [
      'one of an earlier state is held',
      { reviews: [approvalBy(ADMIN, { commit_id: 'old' })] },
      'not what was approved',
    ],
    [
      'one of an earlier commit with the same packet passes',
      { reviews: [approvalBy(ADMIN, { commit_id: 'old' })], matchingCommits: new Set(['old']) },
    ],
    [
      "another admin's objection holds it",
      { reviews: [objection(SECOND_ADMIN), approvalBy(ADMIN)] },
      'second-admin asked',
    ],
    ["an objection ends with its author's approval", { reviews: [objection(ADMIN), approvalBy(ADMIN)] }],
    ["a stranger's objection does not count", { reviews: [approvalBy(ADMIN), objection(STRANGER)] }],
    [
      "a former admin's objection stands",
      { reviews: [approvalBy(ADMIN), objection(STRANGER)], formerAdmins: [STRANGER.id] },
      'stranger asked',
    ],
    ["a former admin's approval does not", { reviews: [approvalBy(STRANGER)], formerAdmins: [STRANGER.id] }, NONE],
  ]);
});

describe('merging your own change', () => {
  const alone = { author: ADMIN, reviews: [], allowSelfMerge: true };
  test('passes where it is allowed, and the receipt says so', () => {
    expect(ruling(alone).receipt).toMatchObject({ self_merged: true, approvers: [] });
  });
  decides([
    ['is held where it is not allowed', { ...alone, allowSelfMerge: false }, 'no standing approval'],
    ['is for admins alone', { ...alone, author: OWNER, mergedBy: OWNER }, 'no standing approval'],
    ['is not a merge by someone else', { ...alone, mergedBy: SECOND_ADMIN }, 'no standing approval'],
    ['covers only what the pull request had', { ...alone, matchingCommits: new Set() }, 'not what was approved'],
  ]);
});

describe('ownership', () => {
  const freeName = (claimants) => ({ subject: SELLER, author: STRANGER, authority: { owners: undefined, claimants } });
  decides([
    ["a stranger's change to a packet is held, though approved", { author: STRANGER }, 'not one of the owners'],
    [
      'a stranger cannot list themselves as an owner',
      { subject: SELLER, author: STRANGER, authority: { claimants: [STRANGER.id] } },
      'not one of the owners',
    ],
    ['a free name goes to an author who claims it', freeName([STRANGER.id])],
    ['a free name cannot be claimed for another', freeName([OWNER.id]), 'To claim the name acme'],
    ["an admin may change any seller's packet", { author: SECOND_ADMIN }],
    ['an author whose account is gone is held', { author: null }, 'no account any more'],
    ['only an admin may change the settings', { subject: SETTINGS }, 'Only an admin'],
    [
      "an admin may adopt another's change of settings",
      { subject: SETTINGS, reviews: [approvalBy(ADMIN, { body: '/release-held packetry.yaml' })] },
    ],
  ]);
});

describe('the bot', () => {
  const claim = { packet: 'acme/codes', org_id: 'org_acme', manifest_yaml_sha256: 'submitted' };
  const owner = { account_id: 'org_acme', github_ids: [] };
  const byBot = (facts, subject = PACKET) => ({
    subject,
    author: BOT,
    authority: { bot: { claim, owner, proposed: owner, manifestDigest: 'submitted', ...facts } },
  });
  decides([
    ['may hand in what was submitted', byBot({})],
    ['may add the seller of a free name', byBot({ owner: undefined }, SELLER)],
    ['needs a signed claim', byBot({ claim: undefined }), 'no claim'],
    ['may touch no other packet', byBot({ claim: { ...claim, packet: 'acme/other' } }), 'acme/other alone'],
    ["may not act for another's seller", byBot({ claim: { ...claim, org_id: 'org_other' } }), 'not the account_id'],
    ['may not change the manifest', byBot({ manifestDigest: 'changed' }), 'not the one that was submitted'],
    ['may not add an owner', byBot({ proposed: { ...owner, github_ids: [4] } }, SELLER), 'not change who owns'],
    ['may not change the settings', byBot({}, SETTINGS), 'Only an admin'],
  ]);
});

describe('a change on top of a held one', () => {
  const ON_TOP = 'on top of a held change';
  const saying = (body) => ({ isOnApprovedBase: false, reviews: [approvalBy(ADMIN, { body })] });
  decides([
    ['is held with a plain approval', saying('Looks good.'), ON_TOP],
    ['passes once the admin releases it by name', saying('I read it all. /release-held acme/codes.')],
    ['is held if the words name another packet', saying('/release-held acme/codes-2'), ON_TOP],
    ['is held if the words are only quoted', saying('> /release-held acme/codes'), ON_TOP],
    ['is held if the words are only mentioned', saying('Should I say /release-held acme/codes'), ON_TOP],
    ["is held if the words are the author's", { ...saying(''), body: '/release-held acme/codes' }, ON_TOP],
  ]);
});
