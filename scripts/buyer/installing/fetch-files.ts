import { createReadStream } from 'node:fs';
import { chmod, constants, copyFile, cp, mkdir, readFile, rename, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { compareBytes, digestOf } from '../../../registry/base/digest.ts';
import type { Dependency } from '../../../registry/formats/stored/extension-facts.ts';
import type { LockedFile } from '../../../registry/formats/stored/lock.ts';
import type { PublicManifest } from '../../../registry/formats/stored/record.ts';
import type { Target } from '../../../registry/formats/vocabularies.ts';
import { type Adaptation, dependenciesOf, forProject } from '../../../registry/packet/extensions/adapt.ts';
import type { LinkFinder } from '../../client/asset-links.ts';
import { downloadAll } from '../../client/downloads.ts';
import { Patience } from '../../client/patience.ts';
import { describeReading } from '../../terminal/layout.ts';
import type { Terminal } from '../../terminal/terminal.ts';
import { filesUnder } from '../project/local-files.ts';
import type { WorkFolder } from '../project/work-folder.ts';

interface FetchedFiles {
  folder: string;
  files: LockedFile[];
  dependencies: Dependency[];
}

interface FetchParts {
  work: WorkFolder;
  terminal: Terminal;
  linkTo: LinkFinder;
  /** Files that may be on this disk already, by hash. They are checked like any download. */
  atHand: ReadonlyMap<string, string>;
}

/** A release's files, with those that were made for its target. */
export function lockedFiles({ assets }: PublicManifest, made: Adaptation = {}): LockedFile[] {
  const files = [
    ...assets.map((asset) => ({
      path: asset.original_filename,
      sha256: asset.content_sha256,
      size: asset.file_size_bytes,
      executable: asset.executable,
    })),
    ...Object.entries(made).map(([path, text]) => ({
      path,
      sha256: digestOf(text),
      size: Buffer.byteLength(text),
      executable: false,
    })),
  ];
  return [...new Map(files.map((file) => [file.path, file])).values()].sort((a, b) => compareBytes(a.path, b.path));
}

async function makeRoom(path: string): Promise<string> {
  await mkdir(dirname(path), { recursive: true });
  return path;
}

/** Downloads and checks a release, and lays it out in the work folder as it will lie in the project. */
export async function fetchFiles(
  manifest: PublicManifest,
  target: Target,
  { work, terminal, linkTo, atHand }: FetchParts,
): Promise<FetchedFiles> {
  const distinct = new Map(manifest.assets.map((asset) => [asset.content_sha256, asset]));
  const downloads = [...distinct].map(([digest, asset]) => ({ asset, path: work.downloadPath(digest) }));
  for (const { asset, path } of downloads) {
    const copy = atHand.get(asset.content_sha256);
    if (copy) await writeFile(path, createReadStream(copy));
  }
  const size = downloads.reduce((total, { asset }) => total + asset.file_size_bytes, 0);
  await downloadAll(downloads, { linkTo, patience: new Patience(terminal) }, (bytes) =>
    terminal.progress(() => describeReading(manifest.name, bytes, size)),
  );

  const folder = work.stagingPath();
  await mkdir(folder);
  for (const asset of manifest.assets) {
    const from = work.downloadPath(asset.content_sha256);
    const to = await makeRoom(join(folder, asset.original_filename));
    // Of several files with the same bytes, the last gets the download itself.
    if (distinct.get(asset.content_sha256) === asset) await rename(from, to);
    else await copyFile(from, to, constants.COPYFILE_EXCL);
    if (!asset.executable) continue;
    const { mode } = await stat(to);
    await chmod(to, mode | ((mode & 0o444) >> 2));
  }

  const release = { manifest, read: (path: string) => readFile(join(folder, path)) };
  const dependencies = target === 'claude-code' ? await dependenciesOf(release) : [];
  const made = await forProject(release, target);
  for (const [path, text] of Object.entries(made)) await writeFile(await makeRoom(join(folder, path)), text);
  return { folder, files: lockedFiles(manifest, made), dependencies };
}

/** Copies the files that the user added to the old folder into the new one. */
export async function carryOver(added: readonly string[], from: string, to: string): Promise<void> {
  const onDisk = await filesUnder(from);
  for (const path of added)
    await cp(onDisk.get(path) ?? join(from, path), join(to, path), {
      verbatimSymlinks: true,
      preserveTimestamps: true,
    });
}
