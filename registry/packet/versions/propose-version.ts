import semver from 'semver';
import { listSome } from '../../base/phrases.ts';
import { releasedContents } from '../../formats/stored/released-contents.ts';
import { changedParts } from './immutability.ts';
import { type Described, releaseChanges } from './release-changes.ts';

export interface VersionProposal {
  version: string;
  /** Null if nothing has changed that needs a new version. */
  level: 'major' | 'minor' | 'patch' | null;
  /** The changes that call for that level. */
  reasons: string[];
}

function reasonsByLevel(before: Described, after: Described): Record<'major' | 'minor' | 'patch', string[]> {
  const { files, columns, rights } = releaseChanges(before, after);
  const say = (what: string, names: readonly string[]): string[] =>
    names.length > 0 ? [`${what} ${listSome(names, 4)}`] : [];
  const inTables = (kind: 'added' | 'removed' | 'changed'): string[] => [
    ...new Set(columns.flatMap((table) => table[kind])),
  ];
  const componentsOf = ({ contents }: Described): string[] =>
    (contents.extension?.components ?? []).flatMap(({ kind, name }) => (kind === 'script' ? [] : [`${kind} ${name}`]));
  const [was, is] = [componentsOf(before), componentsOf(after)];
  const isData = (name: string): boolean =>
    releasedContents(before).holds === 'data' &&
    before.public_manifest.assets.some((asset) => asset.original_filename === name && asset.asset_role === 'PRIMARY');
  return {
    major: [
      ...say('removes the column', inTables('removed')),
      ...say('retypes the column', inTables('changed')),
      ...say('removes', [...files.removed.filter(isData), ...was.filter((one) => !is.includes(one))]),
      ...say(
        'changes',
        rights.filter((field) => /^license$|_allowed$|_required$/.test(field)),
      ),
    ],
    minor: [
      ...say('adds the column', inTables('added')),
      ...say('adds', [...files.added, ...is.filter((one) => !was.includes(one))]),
      ...(before.contents.row_count === after.contents.row_count ? [] : ['changes the number of rows']),
    ],
    patch: say('changes the', changedParts(before.public_manifest, after.public_manifest)),
  };
}

/** The least version that says what changed since the newest release. One that the seller has raised further stands. */
export function proposeVersion(newest: string, before: Described, after: Described): VersionProposal {
  const stated = after.public_manifest.version;
  const reasons = reasonsByLevel(before, after);
  // Whatever else differs was derived from the same files, and needs no new version.
  const level =
    reasons.patch.length === 0
      ? null
      : ((['major', 'minor'] as const).find((one) => reasons[one].length > 0) ?? 'patch');
  const least = (level && semver.inc(newest, level)) ?? newest;
  const isEnough =
    semver.gte(stated.replace(/-.*/, ''), least) && (level ? semver.gt(stated, newest) : semver.gte(stated, newest));
  return { version: isEnough ? stated : least, level, reasons: level ? reasons[level] : [] };
}
