import { posix } from 'node:path';
import { LIMITS } from '../../../base/limits.ts';
import { isFatal } from '../../../base/yaml/document.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import { LONGEST_SLUG, slugOf, slugSchema } from '../../../formats/fields.ts';
import { isLitter, pathFault, RESERVED_ON_WINDOWS } from '../../../formats/file-names.ts';
import { leavesFolder, MANIFEST_FILE, normalizePath, type Packet, SELLER_FILE } from '../../model/packet.ts';
import { blocked, incomplete, note, type Problem, type Requirement, type Section } from '../requirement.ts';

export function isManifestLike(path: string): boolean {
  return /^manifest\.(ya?ml(\.txt)?|json)$/i.test(posix.basename(path));
}

/** Why a seller's or a packet's folder cannot have its name, if it cannot. */
export function folderNameFault(name: string): { message: string; fix: string } | undefined {
  if (RESERVED_ON_WINDOWS.test(name))
    return { message: `The folder name ${quote(name)} is reserved on Windows.`, fix: 'Rename it.' };
  if (slugSchema.safeParse(name).success) return undefined;
  const slug = slugOf(name);
  return {
    message: `The folder name ${quote(name)} is not up to ${LONGEST_SLUG} lower-case letters, digits and single hyphens.`,
    fix: slug ? `Rename it to ${slug}.` : 'Rename it.',
  };
}

function* missingManifest({ files }: Packet): Iterable<Problem> {
  const lookalikes = files.filter(({ path }) => isManifestLike(path));
  const misnamed = lookalikes.find(({ path }) => !path.includes('/'));
  // A link in the manifest's place, or in the folder's, is reported as a link.
  if (files.some(({ path }) => path === MANIFEST_FILE || path === '')) return;
  if (misnamed) {
    yield blocked(
      { file: misnamed.path },
      `The manifest is called ${misnamed.path}.`,
      `Rename it to ${MANIFEST_FILE}.`,
    );
    return;
  }
  for (const { path } of lookalikes) {
    yield blocked(
      { file: path },
      'This packet is too deep in the tree.',
      `Move it, so that its manifest is packets/<seller>/<slug>/${MANIFEST_FILE}.`,
    );
  }
  if (lookalikes.length === 0)
    yield blocked({ file: MANIFEST_FILE }, `The folder has no ${MANIFEST_FILE}.`, 'Add one, or remove the folder.');
}

const layoutValid: Requirement = {
  id: 'PACKET_LAYOUT_VALID',
  level: 'required',
  appliesTo: ['all_packets'],
  summary:
    'Put each packet in packets/<seller>/<slug>/, with a manifest.yaml. Both names are lower-case letters, digits and single hyphens.',
  fields: [],
  checked:
    'The names have that form, and the manifest is in its place. A misnamed or misplaced one is reported, never skipped.',
  *check(packet) {
    for (const fault of [folderNameFault(packet.seller), folderNameFault(packet.slug)]) {
      if (fault) yield blocked({ file: '' }, fault.message, fault.fix);
    }
    if (packet.files.some((file) => file.path === MANIFEST_FILE && file.kind === 'file' && file.ignored)) {
      yield blocked(
        { file: MANIFEST_FILE },
        'Git ignores this packet, so it would not be released.',
        'Take it out of .gitignore, or rename its folder.',
      );
    }
    if (!packet.document) yield* missingManifest(packet);
  },
};

const sellerDeclared: Requirement = {
  id: 'SELLER_DECLARED',
  level: 'required',
  appliesTo: ['all_packets'],
  summary: 'Describe yourself once, in packets/<seller>/seller.yaml.',
  fields: [],
  checked: 'The file is there and well formed.',
  notChecked: 'Who the seller really is.',
  *check({ sellerFile }) {
    const file = `../${SELLER_FILE}`;
    if (!sellerFile)
      yield incomplete(
        { file },
        `The seller has no ${SELLER_FILE}.`,
        'Create a file of exactly that name, with the line "display_name: Your name".',
      );
    for (const problem of sellerFile?.problems ?? []) {
      yield (isFatal(problem) ? blocked : note)({ file, line: problem.line }, problem.message, problem.fix);
    }
  },
};

/** Files and folders that macOS or Windows would take for one another. */
function* collisions(paths: readonly string[]): Iterable<Problem> {
  const seen = new Map<string, { name: string; isFile: boolean }>();
  for (const path of paths) {
    const steps = path.split('/');
    for (let depth = 1; depth <= steps.length; depth++) {
      const entry = { name: steps.slice(0, depth).join('/'), isFile: depth === steps.length };
      const other = seen.get(entry.name.toLowerCase());
      if (!other) seen.set(entry.name.toLowerCase(), entry);
      if (!other || (other.name === entry.name && !other.isFile && !entry.isFile)) continue;
      yield blocked(
        { file: path },
        `${quote(entry.name)} and ${quote(other.name)} are one name on Windows and macOS, so both cannot be checked out.`,
        'Rename one of them.',
      );
      break;
    }
  }
}

const NOT_A_FILE = {
  symlink: ['This is a symbolic link, and links are never followed.', 'Replace it with a copy of what it points to.'],
  submodule: [
    'This is a Git submodule, or a repository inside the repository.',
    'Replace it with copies of its files.',
  ],
  special: ['This is not a regular file.', 'Remove it.'],
} as const;

const filesPortable: Requirement = {
  id: 'BUNDLE_FILES_PORTABLE',
  level: 'required',
  appliesTo: ['bundles'],
  bucket: 'integrity',
  summary: 'Ship only regular files from inside the folder, with names that work on Linux, macOS and Windows.',
  fields: [],
  checked:
    'There is no link, submodule or path out of the folder, no reserved or forbidden name, and no two names that differ only in case or Unicode form.',
  *check({ files, assets, manifest }) {
    const kept = files.filter((file) => !isLitter(file.path) && !(file.kind === 'file' && file.ignored));
    const onDisk = new Set(kept.map(({ path }) => path));
    const paths = [...kept, ...assets.filter(({ path }) => !onDisk.has(path))]
      .map(({ path }) => path)
      .filter((path) => path !== '');
    for (const { kind, path } of kept) {
      if (kind !== 'file') yield blocked({ file: path }, NOT_A_FILE[kind][0], NOT_A_FILE[kind][1]);
    }
    for (const path of paths) {
      const fault = pathFault(path);
      if (fault)
        yield blocked(
          { file: path },
          `The name ${quote(path)} ${fault}.`,
          'Rename it, so that it can be checked out everywhere.',
        );
    }
    yield* collisions(paths.filter((path) => path.length <= LIMITS.max_path_bytes));
    for (const [index, { path }] of (manifest.assets ?? []).entries()) {
      if (leavesFolder(normalizePath(path)))
        yield blocked(
          ['assets', index, 'path'],
          `${quote(path)} is outside the packet's folder.`,
          'Copy the file into the folder, and give its path from there.',
        );
    }
  },
};

export const layoutSection: Section = {
  title: 'Folders and names',
  requirements: [layoutValid, sellerDeclared, filesPortable],
};
