import { posix } from 'node:path';
import picomatch from 'picomatch';
import { compareBytes } from '../../base/digest.ts';
import { LIMITS } from '../../base/limits.ts';
import { isLitter } from '../../formats/file-names.ts';
import { definitionOf } from '../../formats/packet-types/packet-types.ts';
import type { AssetRole } from '../../formats/vocabularies.ts';
import type { AssetEntry, PartialManifest } from '../../formats/written/manifest.ts';
import { formatOfName } from '../../inspect/formats.ts';
import {
  type Asset,
  leavesFolder,
  MANIFEST_FILE,
  normalizePath,
  type Packet,
  type PacketFile,
  type RegularFile,
} from './packet.ts';

const GIT_HOUSEKEEPING = /(^|\/)\.(gitattributes|gitignore|gitkeep)$/;

const LONGEST_PATTERN = 1000;

export function isReadme(path: string): boolean {
  return /^readme\.md$/i.test(path);
}

/** The role of a file that ships, publicly, without an entry. A table called LICENSES.csv is not one. */
export function impliedRole(path: string): AssetRole | undefined {
  if (isReadme(path) || /^changelog\.md$/i.test(path)) return 'SUPPORTING';
  const isLicence = /^LICEN[CS]E(?!E)[^/]*$/.test(path) || /^licen[cs]e(\.md|\.txt)?$/i.test(path);
  return isLicence && formatOfName(path) === 'TEXT' ? 'LEGAL_NOTICE' : undefined;
}

/** Each further wildcard multiplies the time that a name can take to match. */
export function hasTooManyWildcards(pattern: string): boolean {
  return (pattern.match(/\*+|\{/g) ?? []).length > LIMITS.max_glob_wildcards;
}

/** Whether a path is in a folder, or fits a glob. */
export function pathMatcher(pattern: string): (path: string) => boolean {
  const folder = `${pattern.replace(/\/$/, '')}/`;
  const isTame = pattern !== '' && pattern.length <= LONGEST_PATTERN && !hasTooManyWildcards(pattern);
  // Parentheses are common in file names, and picomatch would read them as a regular expression's.
  const glob = isTame
    ? picomatch(pattern.replace(/[()+]/g, '\\$&'), { dot: true, nonegate: true, noextglob: true })
    : () => false;
  return (path) => pattern === '.' || path.startsWith(folder) || (path.length <= LIMITS.max_path_bytes && glob(path));
}

function toAsset(path: string, file: RegularFile | undefined, declared: Asset['declared']): Asset {
  const implied = impliedRole(path);
  const role = declared ? declared.entry.asset_role : (implied ?? 'PRIMARY');
  const isPublic = declared?.entry.public ?? (implied !== undefined && role !== 'PRIMARY' && !declared?.entry.staged);
  return {
    path,
    role,
    isPublic,
    executable: file?.executable ?? false,
    source: file?.source,
    ...(declared && { declared }),
  };
}

/** Decides which files ship, and as what. An entry that names a file outranks a glob; of two globs, the first wins. */
export function selectAssets(
  manifest: PartialManifest,
  folder: readonly PacketFile[],
): Pick<Packet, 'assets' | 'idleEntries' | 'uncovered' | 'ignored'> {
  const files = new Map(
    folder.flatMap((file) =>
      file.kind === 'file' && file.path !== MANIFEST_FILE && !isLitter(file.path) ? [[file.path, file] as const] : [],
    ),
  );
  const entries = manifest.assets ?? [];
  const assets = new Map<string, Asset>();
  const used = new Set<number>();

  const globs: { entry: AssetEntry; index: number; matches(path: string): boolean }[] = [];
  for (const [index, entry] of entries.entries()) {
    const path = normalizePath(entry.path);
    const file = files.get(path);
    if (leavesFolder(path) || assets.has(path)) continue;
    if (!entry.staged && !file) {
      globs.push({ entry, index, matches: pathMatcher(path) });
    } else if (entry.staged ? posix.normalize(path) === path && path !== MANIFEST_FILE : !file?.ignored) {
      assets.set(path, {
        ...toAsset(path, file, { entry, index }),
        ...(entry.staged && { executable: entry.executable ?? false }),
      });
      used.add(index);
    }
  }

  // A glob stays of use when its files are staged: it gives the next one its role.
  for (const [path, { declared }] of assets)
    for (const { index, matches } of declared?.entry.staged ? globs : []) if (matches(path)) used.add(index);

  const shipsFolder = definitionOf(manifest.type).ships === 'folder';
  const shipsEverything = shipsFolder && manifest.assets === undefined;
  const uncovered: string[] = [];
  const ignored: string[] = [];
  for (const [path, file] of files) {
    if (GIT_HOUSEKEEPING.test(path) && !shipsFolder) continue;
    const matching = globs.filter(({ matches }) => matches(path));
    if (file.ignored) {
      if (!assets.has(path) && (shipsEverything || matching.length > 0)) ignored.push(path);
      continue;
    }
    for (const { index } of matching) used.add(index);
    if (assets.has(path)) continue;
    const [glob] = matching;
    if (impliedRole(path) || shipsEverything) assets.set(path, toAsset(path, file, undefined));
    else if (glob) assets.set(path, toAsset(path, file, { entry: glob.entry, index: glob.index }));
    else uncovered.push(path);
  }
  return {
    assets: [...assets.values()].sort((a, b) => compareBytes(a.path, b.path)),
    idleEntries: [...entries.keys()].filter((index) => !used.has(index)),
    uncovered: uncovered.sort(compareBytes),
    ignored,
  };
}
