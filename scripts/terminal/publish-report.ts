import { type Asset, assetSize } from '../../registry/packet/packet.ts';
import { count, formatBytes, formatPrice, listSome } from '../../registry/phrases.ts';
import type { Proposed } from '../../registry/selling/desk.ts';
import { CHECK_MARK } from '../drafting/manifest-text.ts';
import { committedFiles } from '../publishing/hand-in.ts';
import type { PublishingPlan } from '../publishing/plan-publishing.ts';
import { columns, plain } from './layout.ts';

export const totalSize = (assets: readonly Asset[]): number =>
  assets.reduce((total, asset) => total + assetSize(asset), 0);

/** What is about to be sent. `committed` are the packet's files that some commit has. */
export function planLines(
  { packet, staged, uploads, change }: PublishingPlan,
  committed: ReadonlySet<string>,
): string[] {
  const { manifest, document, settings } = packet;
  const { version, price_cents, rights_passport } = manifest;
  const reasons = change?.level
    ? `${change.level}: it ${listSome(change.reasons, 3)}`
    : 'its files and rights are unchanged';
  const exposed = staged.flatMap(({ path, isPublic }) => (committed.has(path) && !isPublic ? [path] : []));
  const marks = (document?.text.split(CHECK_MARK).length ?? 1) - 1;
  const rows = [
    [
      'Version',
      change ? `${change.from === version ? version : `${change.from} → ${version}`} (${reasons})` : `${version}`,
    ],
    ['Offer', `${price_cents > 0 ? formatPrice(price_cents) : 'free'}, ${rights_passport.access_mode}`],
    [
      settings.repository.visibility === 'public' ? 'In Git, public' : 'In Git',
      listSome([...committedFiles(packet).keys()]),
    ],
    ...(staged.length > 0
      ? [
          [
            'Staged',
            `${listSome(staged.map(({ path }) => path))} (${uploads.length > 0 ? formatBytes(totalSize(uploads)) : 'nothing'} to upload)`,
          ],
        ]
      : []),
  ];
  return [
    ...columns(rows.map((row) => row.map(plain))).map((line) => `  ${line}`),
    ...(marks > 0
      ? [`manifest.yaml still has ${count(marks, `"${CHECK_MARK}" line`)}. Remove each once you have checked it.`]
      : []),
    ...(exposed.length > 0
      ? [
          plain(
            `Warning: a commit in this clone has ${listSome(exposed)}. It is not sent, but whoever gets that commit can read it.`,
          ),
        ]
      : []),
  ];
}

export function proposedLine(proposed: Proposed | undefined): string {
  if (!proposed) return 'The main branch has all of this already, so there is nothing to review.';
  return proposed.pull
    ? `In review: ${plain(proposed.pull.url)}`
    : `In review as a branch. To approve it: git merge ${proposed.branch} && packetry release`;
}
