import { listSome } from '../../../registry/base/phrases.ts';
import { type Pull, type Review, standingReviews } from '../../../registry/github/pull-requests.ts';
import { POLICY_SHA256 } from '../../../registry/packet/contract/policy.ts';
import { type Authority, ownershipFault } from '../../checking/ownership.ts';
import type { Subject } from '../../git/subjects.ts';
import type { Ruling } from './ruling.ts';

interface ReviewFacts {
  subject: Subject;
  commit: string;
  pull: Pull;
  /** Oldest first. */
  reviews: readonly Review[];
  authority: Authority;
  formerAdmins: readonly number[];
  allowSelfMerge: boolean;
  /** The pull request's commits at which the subject is exactly what is being released. */
  matchingCommits: ReadonlySet<string>;
  /** Whether what the pull request was merged onto had itself been approved. If not, its diff hid that. */
  isOnApprovedBase: boolean;
}

/** The words must begin a sentence, and not in a quotation: mentioning them is not saying them. */
function saysReleaseHeld(text: string | null | undefined, { name, path }: Subject): boolean {
  const sentences = (text ?? '')
    .split('\n')
    .filter((line) => !/^\s*>/.test(line))
    .flatMap((line) => line.split(/[.!]\s/));
  const named = sentences.flatMap(
    (sentence) => /^[\s`]*\/release-held\s(.*)/.exec(sentence)?.[1]?.split(/[\s,`]+/) ?? [],
  );
  return named.some((word) => [name, path].includes(word.replace(/\.$/, '')));
}

function logins(reviews: readonly Review[]): string {
  return listSome(reviews.map(({ user }) => user?.login ?? ''));
}

/** Decides from the facts alone whether the review of a pull request lets a change through. */
export function judgeReview(facts: ReviewFacts): Ruling {
  const { subject, commit, pull, authority, matchingCommits } = facts;
  const held = (reason: string): Ruling => ({ held: `Pull request #${pull.number}: ${reason}` });
  const author = pull.user?.id;
  const standing = standingReviews(facts.reviews, authority.admins);
  const objections = [...standing, ...standingReviews(facts.reviews, facts.formerAdmins)].filter(
    ({ state }) => state === 'CHANGES_REQUESTED',
  );
  if (objections.length > 0) return held(`${logins(objections)} asked for changes, and that request stands.`);

  const approving = standing.filter(({ state, user }) => state === 'APPROVED' && user?.id !== author);
  const current = approving.filter(({ commit_id }) => commit_id && matchingCommits.has(commit_id));
  const notOwner = ownershipFault(subject, author, authority);
  // A lone admin cannot approve their own change of settings, so they may adopt someone else's, in so many words.
  if (notOwner && !(subject.kind === 'settings' && current.some(({ body }) => saysReleaseHeld(body, subject))))
    return held(notOwner);

  const maySelfMerge =
    facts.allowSelfMerge && author !== undefined && authority.admins.includes(author) && pull.merged_by?.id === author;
  const selfMerged = current.length === 0 && maySelfMerge && matchingCommits.has(pull.head.sha);
  const anew = `Open a pull request that touches it, and have an admin approve with "/release-held ${subject.name}".`;
  if (current.length === 0 && !selfMerged) {
    return approving.length > 0 || maySelfMerge
      ? held(`What was merged is not what was approved: it changed afterwards, or the approved commit is gone. ${anew}`)
      : held(`It has no standing approval by an admin other than its author. ${anew}`);
  }

  const words = [...current.map(({ body }) => body), ...(maySelfMerge ? [pull.body] : [])];
  if (!facts.isOnApprovedBase && !words.some((text) => saysReleaseHeld(text, subject))) {
    return held(
      `It lies on top of a held change, which its diff did not show. It goes out once an admin has read the whole, and their approving review says "/release-held ${subject.name}".`,
    );
  }
  return {
    receipt: {
      gate: 'github',
      statement: selfMerged
        ? `Merged by its author, the admin ${pull.user?.login}, with no second review.`
        : `Approved by ${logins(current)}.`,
      commit,
      pull_request: { number: pull.number, url: pull.html_url },
      approvers: current.flatMap(({ user }) => (user ? [{ id: user.id, login: user.login }] : [])),
      self_merged: selfMerged,
      policy_sha256: POLICY_SHA256,
      time: new Date(pull.merged_at ?? 0).toISOString(),
    },
  };
}
