import * as z from 'zod';
import { count, shorten, singleLine } from '../../../registry/base/phrases.ts';
import { type GitHub, undefinedIfStatus } from '../../../registry/github/github.ts';
import { getPull } from '../../../registry/github/pull-requests.ts';
import { fitLines } from '../../checking/github-markdown.ts';
import { type PullReview, passes } from './examine-pull.ts';
import { findingsOf, reviewLines, reviewTitle } from './review-report.ts';

/** The name that the branch rule requires. */
export const CHECK_NAME = 'packetry';
const MARKER = '<!-- packetry review -->';
const WORKFLOW_LOGIN = 'github-actions[bot]';
/** GitHub's limit for a comment and for a check's summary, and for the annotations in one request. */
const LONGEST_TEXT = 65_535;
const ANNOTATIONS_PER_REQUEST = 50;
/** More would use up the token's requests for the hour. */
const MOST_ANNOTATIONS = 1000;

const withId = z.object({ id: z.number() });
const withLogin = z.object({ login: z.string() });
const commentsSchema = z.array(withId.extend({ body: z.string().optional(), user: withLogin.nullable() }));

/** Anyone can write the marker, so a comment is ours only if we wrote it. */
async function keepComment(github: GitHub, number: number, body: string): Promise<void> {
  // A workflow's token may not ask who it is.
  const self = await github
    .ask(withLogin, async ({ rest }) => (await rest.users.getAuthenticated()).data)
    .catch(undefinedIfStatus(403, 404));
  const issue = { ...github.repo, issue_number: number };
  // Looking and writing are retried as one, so that a write whose answer was lost does not become a second comment.
  await github.ask(z.unknown(), async ({ paginate, rest }) => {
    const comments = commentsSchema.parse(await paginate(rest.issues.listComments, { ...issue, per_page: 100 }));
    const ours = comments.find(
      (comment) => comment.user?.login === (self?.login ?? WORKFLOW_LOGIN) && comment.body?.startsWith(MARKER),
    );
    if (!ours) await rest.issues.createComment({ ...issue, body });
    else if (ours.body !== body) await rest.issues.updateComment({ ...github.repo, comment_id: ours.id, body });
  });
}

async function setCheck(github: GitHub, review: PullReview, summary: string, prefix: string): Promise<void> {
  const findings = review.subjects.flatMap(findingsOf).sort((a, b) => a.severity.localeCompare(b.severity));
  const annotations = findings
    .slice(0, MOST_ANNOTATIONS)
    .map(({ file, line, severity, requirement, message, fix }) => ({
      path: prefix + file,
      start_line: line ?? 1,
      end_line: line ?? 1,
      annotation_level: severity === 'error' ? ('failure' as const) : ('notice' as const),
      title: requirement,
      message: shorten(`${singleLine(message)}\nFix: ${singleLine(fix)}`, 4000),
    }));
  const output = (from: number) => ({
    title: reviewTitle(review),
    summary,
    annotations: annotations.slice(from, from + ANNOTATIONS_PER_REQUEST),
  });
  const check = {
    ...github.repo,
    name: CHECK_NAME,
    head_sha: review.pull.head.sha,
    conclusion: passes(review) ? ('success' as const) : ('failure' as const),
  };
  const { id } = await github.ask(
    withId,
    async ({ rest }) => (await rest.checks.create({ ...check, output: output(0) })).data,
  );
  for (let from = ANNOTATIONS_PER_REQUEST; from < annotations.length; from += ANNOTATIONS_PER_REQUEST) {
    await github.ask(z.unknown(), ({ rest }) =>
      rest.checks.update({ ...github.repo, check_run_id: id, output: output(from) }),
    );
  }
}

/** Sets the required check on the commit that was examined, and brings the one comment up to date. */
export async function postReview(github: GitHub, review: PullReview, prefix: string): Promise<void> {
  const { number, head } = review.pull;
  const text = fitLines(
    [MARKER, ...reviewLines(review)],
    LONGEST_TEXT,
    (left) => `${count(left, 'more line')} did not fit. \`packetry review ${number}\` shows everything.`,
  );
  // A run that a later push has overtaken must not write over that one's comment.
  if ((await getPull(github, number)).head.sha === head.sha) await keepComment(github, number, text);
  await setCheck(github, review, text, prefix);
}
