import { PacketryError } from '../../../registry/base/errors.ts';
import { quote } from '../../../registry/base/yaml/spellings.ts';
import { slugIn } from '../../../registry/formats/packet-names.ts';
import { definitionOf } from '../../../registry/formats/packet-types/packet-types.ts';
import type { Target } from '../../../registry/formats/vocabularies.ts';
import { folderFault, installFolder } from '../../../registry/packet/extensions/install-folder.ts';
import type { McpServer } from '../../../registry/packet/extensions/mcp-variables.ts';
import { DISTRUST } from '../../client/registry-client.ts';
import type { SignedRelease } from '../../client/signed-release.ts';
import {
  editsInTheWay,
  ownFolder,
  requireEmpty,
  requireFreeServerName,
  requireNoOtherPacket,
} from '../installed/collisions.ts';
import type { InstalledState } from '../installed/installed-state.ts';
import { MCP_CLIENTS, serverEntry } from '../mcp-settings/mcp-clients.ts';
import { entryDigest, SettingsFile } from '../mcp-settings/settings-file.ts';
import { lockedEntry } from '../project/lock-file.ts';
import type { Project } from '../project/project.ts';
import { holdsRelease, oldState } from './old-state.ts';

export interface Forcing {
  force: boolean;
  /** Whether forcing also undoes what the user filled in, in a server's entry that the release has not changed. */
  resetsServer?: boolean;
}

/** Where a release goes, and what it replaces. Making one writes nothing. */
export interface InstallPlan {
  /** From the project's root, and on disk. Missing for an MCP server that has no files. */
  folder: { name: string; path: string } | undefined;
  server: { file: string; located: McpServer; entry: object; digest: string; isKept: boolean } | undefined;
  old: InstalledState | undefined;
  /** What the user added to the old folder. */
  carried: string[];
}

async function planFolder(
  project: Project,
  { manifest }: SignedRelease,
  target: Target,
  old: InstalledState | undefined,
): Promise<InstallPlan['folder']> {
  const isServer = definitionOf(manifest.type).installsAs === 'server';
  if (isServer && !manifest.assets.some(({ asset_role }) => asset_role === 'PRIMARY')) return undefined;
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
  // Nothing is lost with a folder that is this very release, as after a merge that dropped it from the lock file.
  if (path !== old?.folder && (await holdsRelease(path, manifest, target))?.added.length !== 0)
    await requireEmpty(path, name);
  return { name, path };
}

async function planServer(
  project: Project,
  { manifest }: SignedRelease,
  target: Target,
): Promise<Omit<NonNullable<InstallPlan['server']>, 'isKept'> | undefined> {
  if (definitionOf(manifest.type).installsAs !== 'server') return undefined;
  const { located, entry } = serverEntry(project, manifest, target);
  const settings = await SettingsFile.open(project, target);
  requireFreeServerName(project, manifest.name, target, settings);
  settings.set(slugIn(manifest.name), entry);
  return { file: MCP_CLIENTS[target].file, located, entry, digest: entryDigest(entry) };
}

/** Refuses whatever would take over someone else's place or, unless forced, destroy an edit. */
export async function planInstall(
  project: Project,
  release: SignedRelease,
  target: Target,
  { force, resetsServer = false }: Forcing,
): Promise<InstallPlan> {
  const { name, assets } = release.manifest;
  const locked = lockedEntry(project.lock, name);
  const old = locked && (await oldState(project, release, locked));
  const folder = await planFolder(project, release, target, old);
  const server = await planServer(project, release, target);

  const shipped = assets.map(({ original_filename }) => `${original_filename.toLowerCase()}/`);
  const collides = (path: string): boolean =>
    !folder ||
    shipped.some((own) => own.startsWith(`${path.toLowerCase()}/`) || `${path.toLowerCase()}/`.startsWith(own));
  const { changed = [], added = [] } = old?.files ?? {};
  // People fill a server's entry in. That stays for as long as the release has no other entry to put there.
  const isFilledIn = old?.server?.state === 'changed';
  const mayStay = isFilledIn && old.server?.file === server?.file && server?.digest === locked?.mcp_sha256;
  const lost = [...changed, ...added.filter(collides)];
  // The refusal names all that forcing would undo.
  if (isFilledIn && (!mayStay || (resetsServer && lost.length > 0))) lost.push(`its entry in ${old.server?.file}`);
  if (lost.length > 0 && !force) throw editsInTheWay(name, lost);
  const isKept = mayStay && !(force && resetsServer);
  return { folder, server: server && { ...server, isKept }, old, carried: added.filter((path) => !collides(path)) };
}
