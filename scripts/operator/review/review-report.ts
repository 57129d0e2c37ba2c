import { count, listSome } from '../../../registry/base/phrases.ts';
import type { Finding } from '../../../registry/formats/finding.ts';
import { STATUSES } from '../../../registry/packet/contract/statuses.ts';
import { findingItem } from '../../checking/feedback.ts';
import { code, prose } from '../../checking/github-markdown.ts';
import { configChanges } from './config-changes.ts';
import { type PullReview, passes, type SubjectReview } from './examine-pull.ts';
import { packetChanges } from './packet-changes.ts';

export function findingsOf({ proposal }: SubjectReview): Finding[] {
  return ('judged' in proposal && proposal.judged?.verdict.findings) || [];
}

function heading({ subject, proposal, previous }: SubjectReview): string {
  const mark = proposal.kind === 'held' ? '❌' : '✅';
  const judged = 'judged' in proposal ? proposal.judged : undefined;
  if (!judged) return `### ${mark} ${code(subject.name)}`;
  const was = previous?.public_manifest.version;
  const is = judged.packet.manifest.version ?? '';
  const versions = was === undefined ? `${is} (new)` : was === is ? is : `${was} → ${is}`;
  const statuses = new Set([
    previous?.contents.packet_manifest.validation_status ?? judged.verdict.status,
    judged.verdict.status,
  ]);
  return `### ${mark} ${code(subject.name)} ${versions} · ${[...statuses].map(code).join(' → ')}`;
}

function body({ proposal, previous, previousConfig }: SubjectReview): string[] {
  switch (proposal.kind) {
    case 'settings':
      return configChanges(previousConfig, proposal.settings);
    case 'seller':
      return configChanges(previousConfig, proposal.seller);
    case 'nothing':
      return [proposal.judged ? '- A draft is never released.' : '- This releases nothing.'];
    default: {
      const { judged, description } = proposal;
      // A packet that fails validation is explained by its findings.
      const isExplained = proposal.kind === 'packet' || (judged && !STATUSES[judged.verdict.status].releasable);
      const reason = proposal.kind === 'held' && !isExplained ? [`**${prose(proposal.reason)}**`, ''] : [];
      return [...reason, ...(judged && description ? packetChanges(previous, description, judged.packet) : [])];
    }
  }
}

function section(review: SubjectReview): string[] {
  const hidden =
    review.hidesChange && review.proposal.kind !== 'nothing'
      ? [
          `> The main branch has an unreleased change to this, which the diff does not show. If that change was never approved, read the whole and write ${code(`/release-held ${review.subject.name}`)} in your approving review.`,
          '',
        ]
      : [];
  return [
    '',
    heading(review),
    '',
    ...hidden,
    ...body(review),
    ...review.notices.map((notice) => `- **${prose(notice)}**`),
    ...findingsOf(review).map(findingItem),
  ];
}

export function reviewTitle(review: PullReview): string {
  if (passes(review)) return review.subjects.length > 0 ? "Ready for an admin's review" : 'No packet changes';
  const faults =
    review.subjects.filter(({ proposal }) => proposal.kind === 'held').length + Math.min(1, review.forbidden.length);
  return `${count(faults, 'change')} cannot be released`;
}

/** For the admin who has a minute: what fails comes first, and what differs from the last release is bold. */
export function reviewLines(review: PullReview): string[] {
  const { pull, subjects, forbidden, otherPaths } = review;
  const isHeld = ({ proposal }: SubjectReview): boolean => proposal.kind === 'held';
  const hasStaged = subjects.some(
    ({ proposal }) =>
      proposal.kind === 'packet' && proposal.judged.packet.assets.some(({ declared }) => declared?.entry.staged),
  );
  return [
    `## ${reviewTitle(review)}`,
    '',
    `Commit ${pull.head.sha.slice(0, 12)}, compared with the last release.${hasStaged ? ` Before approving, read the staged files: ${code(`packetry review ${pull.number}`)} fetches them.` : ''}`,
    ...(forbidden.length > 0
      ? ['', '### ❌ Outside a packet', '', `**Only an admin may change ${listSome(forbidden.map(code), 20)}.**`]
      : []),
    ...[...subjects.filter(isHeld), ...subjects.filter((subject) => !isHeld(subject))].flatMap(section),
    ...(otherPaths.length > 0 ? ['', `An admin also changes ${listSome(otherPaths.map(code), 20)}.`] : []),
  ];
}
