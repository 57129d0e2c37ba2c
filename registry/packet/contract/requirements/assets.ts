import { LIMITS } from '../../../base/limits.ts';
import { count, formatBytes, formatNumber, listSome, nearest } from '../../../base/phrases.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import { isLitter } from '../../../formats/file-names.ts';
import { definitionOf } from '../../../formats/packet-types/packet-types.ts';
import { ASSET_ROLES } from '../../../formats/vocabularies.ts';
import {
  assetSize,
  leavesFolder,
  MANIFEST_FILE,
  normalizePath,
  type Packet,
  primaryAssets,
  sizeOfAssets,
} from '../../model/packet.ts';
import { hasTooManyWildcards, isReadme } from '../../model/select-assets.ts';
import { blocked, note, type Problem, type Requirement, type Section } from '../requirement.ts';

const MOST_LISTED = 100;

const rolesValid: Requirement = {
  id: 'BUNDLE_ASSET_ROLES_VALID',
  level: 'required',
  appliesTo: ['bundles'],
  bucket: 'structure',
  summary: 'Give every entry under assets one of the five roles.',
  fields: ['assets[].asset_role'],
  checked: 'Each entry has a role from the list.',
  notChecked: 'Whether the role suits the file.',
  *check({ manifest }) {
    for (const [index, entry] of (manifest.assets ?? []).entries()) {
      if (!entry.asset_role)
        yield blocked(
          ['assets', index, 'asset_role'],
          `${quote(entry.path)} has no role.`,
          `Set its asset_role to one of ${ASSET_ROLES.join(', ')}.`,
        );
    }
  },
};

const primaryPresent: Requirement = {
  id: 'BUNDLE_PRIMARY_ASSET_PRESENT',
  level: 'required',
  appliesTo: ['bundles'],
  bucket: 'structure',
  summary: 'Ship at least one PRIMARY asset: the thing that the buyer came for.',
  fields: ['assets'],
  checked: 'There is one, and it is not empty. An MCP server that is only an address or a command needs no file.',
  *check(packet) {
    const { manifest } = packet;
    const primary = primaryAssets(packet);
    // An entry that covers no file has its own finding.
    const isPromised = packet.idleEntries.some((index) => manifest.assets?.[index]?.asset_role === 'PRIMARY');
    if (isPromised) return;
    if (primary.length === 0) {
      yield blocked(['assets'], 'No asset is PRIMARY.', 'Under assets, list the main file with "asset_role: PRIMARY".');
    } else if (
      primary.every(({ inspection }) => inspection?.file_size_bytes === 0 && inspection.findings.length === 0)
    ) {
      yield blocked(['assets'], 'Every PRIMARY asset is empty.', 'Save the content again.');
    }
  },
};

const sizeLimits: Requirement = {
  id: 'BUNDLE_SIZE_LIMITS_RESPECTED',
  level: 'required',
  appliesTo: ['bundles'],
  bucket: 'integrity',
  summary: `Stay within ${count(LIMITS.max_assets, 'asset')}, ${formatBytes(LIMITS.max_asset_bytes)} for each and ${formatBytes(LIMITS.max_packet_bytes)} in all.`,
  fields: ['assets[].file_size_bytes'],
  checked: 'The count and the sizes, before anything is read.',
  *check({ assets }) {
    if (assets.length > LIMITS.max_assets) {
      yield blocked(
        ['assets'],
        `The packet has ${count(assets.length, 'asset')}; the limit is ${formatNumber(LIMITS.max_assets)}.`,
        'Merge small files, or split the packet.',
      );
    }
    for (const asset of assets) {
      const limit = isReadme(asset.path) ? LIMITS.max_readme_bytes : LIMITS.max_asset_bytes;
      if (assetSize(asset) > limit)
        yield blocked(
          { file: asset.path },
          `The file has ${count(assetSize(asset), 'byte')}; the limit is ${formatNumber(limit)}.`,
          'Split it into several files.',
        );
    }
    const total = sizeOfAssets(assets);
    if (total > LIMITS.max_packet_bytes) {
      yield blocked(
        ['assets'],
        `The assets have ${count(total, 'byte')} in all; the limit is ${formatNumber(LIMITS.max_packet_bytes)}.`,
        'Split the packet.',
      );
    }
  },
};

function idleEntry(packet: Packet, index: number): Problem | undefined {
  const typed = packet.manifest.assets?.[index]?.path ?? '';
  const path = normalizePath(typed);
  const place = ['assets', index, 'path'];
  const file = packet.files.find((candidate) => candidate.path === path);
  // Links and paths out of the folder are BUNDLE_FILES_PORTABLE's to report.
  if (leavesFolder(path) || (file && file.kind !== 'file')) return undefined;
  if (path === MANIFEST_FILE || isLitter(path))
    return blocked(place, `${quote(typed)} is never shipped.`, 'Remove this entry.');
  if (packet.assets.some((asset) => asset.path === path))
    return blocked(place, `${quote(typed)} is listed twice.`, 'Keep one entry.');
  if (file?.ignored)
    return blocked(
      place,
      `Git ignores ${quote(typed)}, so it would not be released.`,
      'Take it out of .gitignore, or mark it "staged: true".',
    );
  if (hasTooManyWildcards(path))
    return blocked(
      place,
      `${quote(typed)} has more than ${LIMITS.max_glob_wildcards} wildcards.`,
      'Split it into simpler entries.',
    );
  const guess = nearest(path, packet.uncovered);
  return blocked(
    place,
    `No file matches ${quote(typed)}.`,
    guess ? `Did you mean ${guess}?` : "Give the path from the packet's folder, or remove this entry.",
  );
}

const filesDeclared: Requirement = {
  id: 'BUNDLE_FILES_DECLARED',
  level: 'required',
  appliesTo: ['bundles'],
  bucket: 'structure',
  summary:
    'List every file of a data set under assets. README.md, CHANGELOG.md and LICENSE files need no entry, and are public.',
  fields: ['assets[].path'],
  checked: 'Each entry covers a file, and each file of a data set has an entry. Litter such as .DS_Store is left out.',
  *check(packet) {
    for (const index of packet.idleEntries) {
      const problem = idleEntry(packet, index);
      if (problem) yield problem;
    }
    const { uncovered, ignored, manifest, document } = packet;
    if (ignored.length > 0) {
      yield note(
        { file: '' },
        `Git ignores ${listSome(ignored, 3)}, so buyers will not get ${ignored.length > 1 ? 'them' : 'it'}.`,
        'If they should, change .gitignore.',
      );
    }
    // A refused entry may be the one that was meant to cover them.
    if (
      uncovered.length === 0 ||
      !manifest.type ||
      document?.problems.some(
        ({ kind, path }) => kind === 'error' && path[0] === 'assets' && (path.length === 1 || path[1] === -1),
      )
    )
      return;
    if (definitionOf(manifest.type).ships === 'folder') {
      yield note(
        { file: MANIFEST_FILE, line: document?.lineOf(['assets']) ?? null },
        `No entry covers ${listSome(uncovered)}, so buyers will not get ${uncovered.length > 1 ? 'them' : 'it'}.`,
        'Add entries, or remove assets to ship every file.',
      );
      return;
    }
    for (const file of uncovered.slice(0, MOST_LISTED)) {
      yield blocked(
        { file },
        'No entry under assets covers this file.',
        'Add an entry with its path and asset_role, or remove the file.',
      );
    }
    if (uncovered.length > MOST_LISTED)
      yield blocked(
        { file: '' },
        `No entry covers ${count(uncovered.length - MOST_LISTED, 'more file')}.`,
        'One entry can cover a whole folder.',
      );
  },
};

export const assetSection: Section = {
  title: 'Assets',
  requirements: [rolesValid, primaryPresent, sizeLimits, filesDeclared],
};
