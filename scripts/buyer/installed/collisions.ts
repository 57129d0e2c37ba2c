import { lstat } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { PacketryError, undefinedIfMissing } from '../../../registry/base/errors.ts';
import { listSome } from '../../../registry/base/phrases.ts';
import { slugIn } from '../../../registry/formats/packet-names.ts';
import type { LockEntry } from '../../../registry/formats/stored/lock.ts';
import type { Target } from '../../../registry/formats/vocabularies.ts';
import { installFolder } from '../../../registry/packet/extensions/install-folder.ts';
import type { Connections } from '../../client/connections.ts';
import { signedRelease } from '../../client/signed-release.ts';
import { MCP_CLIENTS } from '../mcp-settings/mcp-clients.ts';
import type { SettingsFile } from '../mcp-settings/settings-file.ts';
import { filesUnder } from '../project/local-files.ts';
import { everyEntry, LOCK_FILE } from '../project/lock-file.ts';
import { type Project, placeIn } from '../project/project.ts';

function conflict(message: string, fix: string): PacketryError {
  return new PacketryError('INSTALL_CONFLICT', message, fix);
}

export function editsInTheWay(name: string, edits: readonly string[]): PacketryError {
  return new PacketryError(
    'LOCAL_CHANGES',
    `${name} has changes of yours: ${listSome(edits, 30)}.`,
    'Copy what you want to keep, and run this again with --force.',
    { details: { changes: edits } },
  );
}

/** Where a packet's own folder really is. It must be a folder, and no link to one. */
export async function ownFolder(project: Project, folder: string): Promise<string> {
  const path = join(
    folder.includes('/') ? await placeIn(project, posix.dirname(folder)) : project.root,
    posix.basename(folder),
  );
  const stats = await lstat(path).catch(undefinedIfMissing);
  if (stats && !stats.isDirectory())
    throw conflict(
      `${folder} is ${stats.isSymbolicLink() ? 'a link' : 'a file'}, which no packet put there.`,
      'Move it away, and run this again.',
    );
  return path;
}

/** A lock file can say anything. So a folder that is not named for its packet is believed only if the signed manifest maps to it. */
export async function confirmFolder(
  project: Project,
  name: string,
  entry: LockEntry,
  connections: Connections,
): Promise<void> {
  const { install_path, registry, version, target } = entry;
  if (install_path === null || (install_path.includes('/') && posix.basename(install_path) === slugIn(name))) return;
  const { manifest } = await signedRelease(
    await connections.to(registry),
    name,
    version,
    project.lock.registries[registry]?.keys,
  ).catch((error: unknown) => {
    if (!(error instanceof PacketryError) || !['REGISTRY_UNREACHABLE', 'NOT_FOUND'].includes(error.code)) throw error;
    throw new PacketryError(
      error.code,
      `Only its signed manifest can show that ${install_path} is the folder of ${name}. ${error.message}`,
      `Try again, or remove that folder and its entry in ${LOCK_FILE} yourself.`,
    );
  });
  if (installFolder(manifest, target) !== install_path)
    throw new PacketryError(
      'LOCK_INVALID',
      `${LOCK_FILE} puts ${name} in ${install_path}, which is not that packet's folder.`,
      'Restore the lock file from Git, or remove that entry from it.',
    );
}

export async function requireNoOtherPacket(project: Project, name: string, folder: string): Promise<void> {
  const key = async (path: string): Promise<string> =>
    `${await placeIn(project, path).catch(() => join(project.root, path))}/`.replaceAll('\\', '/').toLowerCase();
  const wanted = await key(folder);
  for (const [other, { install_path = null }] of everyEntry(project.lock)) {
    const taken = other !== name && install_path !== null && (await key(install_path));
    if (taken && (taken.startsWith(wanted) || wanted.startsWith(taken)))
      throw conflict(
        `${name} would go in ${folder}, but ${install_path} belongs to ${other}.`,
        `Uninstall ${other} first, or give another --target or --dir.`,
      );
  }
}

export async function requireEmpty(path: string, folder: string): Promise<void> {
  if ((await filesUnder(path)).size > 0)
    throw conflict(
      `${folder} has files that this project's ${LOCK_FILE} does not list, so it is not taken over.`,
      'Move it away, or give another --dir.',
    );
}

/** A server is named by its packet's slug. */
export function requireFreeServerName(project: Project, name: string, target: Target, settings: SettingsFile): void {
  const slug = slugIn(name);
  const owner = Object.entries(project.lock.packets).find(
    ([other, entry]) =>
      slugIn(other) === slug && entry.mcp_sha256 && MCP_CLIENTS[entry.target].file === MCP_CLIENTS[target].file,
  )?.[0];
  if (owner === name || (!owner && !settings.digestOf(slug))) return;
  throw conflict(
    `${settings.name} already has a server called ${slug}, which is ${owner ? `that of ${owner}` : 'your own'}.`,
    owner ? `Uninstall ${owner} first.` : 'Rename or remove it, and run this again.',
  );
}
