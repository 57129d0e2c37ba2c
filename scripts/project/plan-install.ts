import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PacketryError } from '../../registry/errors.ts';
import { forProject } from '../../registry/extensions/adapt.ts';
import { folderFault, installFolder } from '../../registry/extensions/install-folder.ts';
import { slugIn } from '../../registry/packet/packet.ts';
import type { Target } from '../../registry/schemas/vocabularies.ts';
import { quote } from '../../registry/yaml/spellings.ts';
import { DISTRUST } from '../client/registry-client.ts';
import { listVersions } from '../client/releases.ts';
import { type SignedRelease, signedRelease } from '../client/signed-release.ts';
import { type InstalledState, installedState } from './installed-state.ts';
import { type Comparison, compareFolder } from './local-files.ts';
import type { LockEntry } from './lock-file.ts';
import { locatedServer, MCP_CLIENTS, type McpServer } from './mcp-clients.ts';
import { editsInTheWay, ownFolder, requireEmpty, requireFreeServerName, requireNoOtherPacket } from './ownership.ts';
import type { Project } from './project.ts';
import { entryDigest, SettingsFile } from './settings-file.ts';
import { lockedFiles } from './stage-files.ts';

/** How many releases are looked through for the one that a folder holds. */
const MOST_COMPARED = 20;

/** Where a release goes, and what it replaces. Making one writes nothing. */
export interface InstallPlan {
  /** From the project's root, and on disk. Missing for an MCP server that has no files. */
  folder: { name: string; path: string } | undefined;
  server: { file: string; located: McpServer; entry: object; digest: string; isKept: boolean } | undefined;
  old: InstalledState | undefined;
  /** What the user added to the old folder. */
  carried: string[];
}

/** After a `git pull` the lock file may name one version while the folder still holds another. That is no edit. */
async function againstOtherRelease(
  { client, manifest: { name }, keys }: SignedRelease,
  folder: string,
  locked: LockEntry,
  now: Comparison,
): Promise<Comparison | undefined> {
  for (const { version } of (await listVersions(client, name)).slice(0, MOST_COMPARED)) {
    if (version === locked.version) continue;
    const { manifest } = await signedRelease(client, name, version, keys);
    const asSigned = await compareFolder(folder, lockedFiles(manifest));
    if (asSigned.changed.length + asSigned.missing.length > 0) continue;
    const made = await forProject({ manifest, read: (path) => readFile(join(folder, path)) }, locked.target);
    const differences = await compareFolder(folder, lockedFiles(manifest, made));
    // An older release with fewer files fits too, but it explains less.
    if (differences.changed.length === 0 && differences.added.length < now.changed.length + now.added.length)
      return differences;
  }
  return undefined;
}

async function oldState(project: Project, release: SignedRelease, locked: LockEntry): Promise<InstalledState> {
  const state = await installedState(project, release.manifest.name, locked);
  const { folder, files } = state;
  if (!folder || files.changed.length + files.added.length === 0) return state;
  const other = await againstOtherRelease(release, folder, locked, files);
  if (other) return { ...state, files: other };
  if (files.missing.length === locked.files.length) await requireEmpty(folder, locked.install_path ?? '');
  return state;
}

async function planFolder(
  project: Project,
  { manifest }: SignedRelease,
  target: Target,
  old: InstalledState | undefined,
): Promise<InstallPlan['folder']> {
  if (manifest.type === 'mcp' && !manifest.assets.some(({ asset_role }) => asset_role === 'PRIMARY')) return undefined;
  const name = installFolder(manifest, target);
  const fault = folderFault(name);
  if (fault)
    throw new PacketryError(
      'INSTALL_CONFLICT',
      `${manifest.name} asks to go in ${quote(name)}, which ${fault}.`,
      DISTRUST,
    );
  await requireNoOtherPacket(project, manifest.name, name);
  const path = await ownFolder(project, name);
  if (path !== old?.folder) await requireEmpty(path, name);
  return { name, path };
}

async function planServer(
  project: Project,
  { manifest }: SignedRelease,
  target: Target,
  folder: InstallPlan['folder'],
): Promise<Omit<NonNullable<InstallPlan['server']>, 'isKept'> | undefined> {
  if (manifest.type !== 'mcp') return undefined;
  const client = MCP_CLIENTS[target];
  // Tools start a project's servers from its root. Those of the home folder start from anywhere.
  const located = locatedServer(manifest, project.isHome ? (folder?.path ?? '') : `./${folder?.name ?? ''}`);
  const entry = client.entry(located);
  const settings = await SettingsFile.open(project, target);
  requireFreeServerName(project, manifest.name, target, settings);
  settings.set(slugIn(manifest.name), entry);
  return { file: client.file, located, entry, digest: entryDigest(entry) };
}

/** Refuses whatever would take over someone else's place or, unless forced, destroy an edit. */
export async function planInstall(
  project: Project,
  release: SignedRelease,
  target: Target,
  { force }: { force: boolean },
): Promise<InstallPlan> {
  const { name, assets } = release.manifest;
  const locked = project.lock.packets[name];
  const old = locked && (await oldState(project, release, locked));
  const folder = await planFolder(project, release, target, old);
  const server = await planServer(project, release, target, folder);

  const shipped = assets.map(({ original_filename }) => `${original_filename.toLowerCase()}/`);
  const collides = (path: string): boolean =>
    !folder ||
    shipped.some((own) => own.startsWith(`${path.toLowerCase()}/`) || `${path.toLowerCase()}/`.startsWith(own));
  const { changed = [], added = [] } = old?.files ?? {};
  // People fill a server's entry in. That stays for as long as the release has no other entry to put there.
  const isKept =
    !force &&
    old?.server?.state === 'changed' &&
    old.server.file === server?.file &&
    server.digest === locked?.mcp_sha256;
  const lost = [
    ...changed,
    ...added.filter(collides),
    ...(old?.server?.state === 'changed' && !isKept ? [`its entry in ${old.server.file}`] : []),
  ];
  if (lost.length > 0 && !force) throw editsInTheWay(name, lost);
  return { folder, server: server && { ...server, isKept }, old, carried: added.filter((path) => !collides(path)) };
}
