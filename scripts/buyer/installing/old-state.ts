import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { LockEntry } from '../../../registry/formats/stored/lock.ts';
import type { PublicManifest } from '../../../registry/formats/stored/record.ts';
import type { Target } from '../../../registry/formats/vocabularies.ts';
import { forProject } from '../../../registry/packet/extensions/adapt.ts';
import { listVersions } from '../../client/releases.ts';
import { type SignedRelease, signedRelease } from '../../client/signed-release.ts';
import { requireEmpty } from '../installed/collisions.ts';
import { type InstalledState, installedState } from '../installed/installed-state.ts';
import { serverEntry } from '../mcp-settings/mcp-clients.ts';
import { entryDigest } from '../mcp-settings/settings-file.ts';
import { type Comparison, compareFolder } from '../project/local-files.ts';
import type { Project } from '../project/project.ts';
import { lockedFiles } from './fetch-files.ts';

/** How many releases are looked through for the one that a project holds. */
const MOST_COMPARED = 20;

async function* otherReleases(
  { client, manifest: { name }, keys }: SignedRelease,
  locked: LockEntry,
): AsyncIterable<PublicManifest> {
  for (const { version } of (await listVersions(client, name)).slice(0, MOST_COMPARED))
    if (version !== locked.version) yield (await signedRelease(client, name, version, keys)).manifest;
}

/** How a folder differs from a release as it would be installed. `undefined` unless it has all of that, unchanged. */
export async function holdsRelease(
  folder: string,
  manifest: PublicManifest,
  target: Target,
): Promise<Comparison | undefined> {
  if ((await compareFolder(folder, lockedFiles(manifest))).missing.length > 0) return undefined;
  const made = await forProject({ manifest, read: (path) => readFile(join(folder, path)) }, target);
  const differences = await compareFolder(folder, lockedFiles(manifest, made));
  return differences.changed.length === 0 ? differences : undefined;
}

async function filesOf(
  release: SignedRelease,
  { folder, files }: InstalledState,
  locked: LockEntry,
): Promise<Comparison> {
  const unexplained = files.changed.length + files.added.length;
  if (!folder || unexplained === 0) return files;
  for await (const manifest of otherReleases(release, locked)) {
    const differences = await holdsRelease(folder, manifest, locked.target);
    // An older release with fewer files fits too, but it explains less.
    if (differences && differences.added.length < unexplained) return differences;
  }
  if (files.missing.length === locked.files.length) await requireEmpty(folder, locked.install_path ?? '');
  return files;
}

async function serverOf(
  project: Project,
  release: SignedRelease,
  { server }: InstalledState,
  locked: LockEntry,
): Promise<InstalledState['server']> {
  if (server?.state !== 'changed') return server;
  for await (const manifest of otherReleases(release, locked))
    if (entryDigest(serverEntry(project, manifest, locked.target).entry) === server.digest)
      return { ...server, state: 'intact' };
  return server;
}

/** What an install would replace. After a `git pull` the project may still hold another version than the lock file names, and that is no edit. */
export async function oldState(project: Project, release: SignedRelease, locked: LockEntry): Promise<InstalledState> {
  const state = await installedState(project, release.manifest.name, locked);
  return {
    ...state,
    files: await filesOf(release, state, locked),
    server: await serverOf(project, release, state, locked),
  };
}
