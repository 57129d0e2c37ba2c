import semver from 'semver';
import { canonicalJson } from '../../base/digest.ts';
import { listSome } from '../../base/phrases.ts';
import type { PublicManifest } from '../../formats/stored/record.ts';

const PARTS: readonly [label: string, keys: readonly (keyof PublicManifest)[]][] = [
  ['rights', ['rights_block', 'rights_passport']],
  ['install instructions', ['type', 'targets', 'install_map', 'entrypoint', 'requires', 'mcp']],
];

function changedAssets(before: PublicManifest, after: PublicManifest): string[] {
  const describe = ({ assets }: PublicManifest): Map<string, string> =>
    new Map(assets.map((asset) => [asset.original_filename, canonicalJson({ ...asset, ordering: 0 })]));
  const [was, is] = [describe(before), describe(after)];
  return [...new Set([...was.keys(), ...is.keys()])].filter((name) => was.get(name) !== is.get(name));
}

/** What differs between two manifests, of the things that need a higher version. */
export function changedParts(before: PublicManifest, after: PublicManifest): string[] {
  const files = changedAssets(before, after);
  return [
    ...(files.length > 0 ? [`assets (${listSome(files, 3)})`] : []),
    ...PARTS.filter(([, keys]) =>
      keys.some((key) => canonicalJson(before[key] ?? null) !== canonicalJson(after[key] ?? null)),
    ).map(([label]) => label),
  ];
}

/** Why a manifest cannot follow the newest released one, or `undefined` if it can. A release never changes. */
export function versionFault(newest: PublicManifest, next: PublicManifest): string | undefined {
  if (semver.gt(next.version, newest.version)) return undefined;
  const raise = `Raise the version to ${semver.inc(newest.version, 'patch')} or higher.`;
  if (next.version !== newest.version)
    return `Version ${next.version} is lower than ${newest.version}, which is released. ${raise}`;

  const changes = changedParts(newest, next);
  return changes.length === 0
    ? undefined
    : `Version ${newest.version} is already released, with other ${listSome(changes)}. ${raise}`;
}
