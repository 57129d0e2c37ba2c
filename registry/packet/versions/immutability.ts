import semver from 'semver';
import { canonicalJson } from '../../base/digest.ts';
import { listSome } from '../../base/phrases.ts';
import type { PublicManifest } from '../../formats/stored/record.ts';

/** The fields that name a release or list its assets. */
const OUTLINE = ['kind', 'schema_version', 'name', 'version', 'manifest_sha256', 'asset_count', 'assets'];

function changedAssets(before: PublicManifest, after: PublicManifest): string[] {
  const describe = ({ assets }: PublicManifest): Map<string, string> =>
    new Map(assets.map((asset) => [asset.original_filename, canonicalJson({ ...asset, ordering: 0 })]));
  const was = describe(before);
  const is = describe(after);
  return [...new Set([...was.keys(), ...is.keys()])].filter((name) => was.get(name) !== is.get(name));
}

/** All that is left is how it is installed or used, so a field that the manifest gains is held fixed too. */
function partsOf(manifest: PublicManifest): Map<string, string> {
  const { rights_block, rights_passport, ...rest } = manifest;
  const instructions = Object.entries(rest).filter(([key, value]) => value !== undefined && !OUTLINE.includes(key));
  return new Map([
    ['rights', canonicalJson([rights_block, rights_passport])],
    ['install instructions', canonicalJson(Object.fromEntries(instructions))],
  ]);
}

/** What differs between two manifests, of the things that need a higher version. */
export function changedParts(before: PublicManifest, after: PublicManifest): string[] {
  const files = changedAssets(before, after);
  const was = partsOf(before);
  const others = [...partsOf(after)].flatMap(([label, text]) => (was.get(label) === text ? [] : [label]));
  return [...(files.length > 0 ? [`assets (${listSome(files, 3)})`] : []), ...others];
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
