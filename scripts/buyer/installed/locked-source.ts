import { PacketryError } from '../../../registry/base/errors.ts';
import type { LockEntry } from '../../../registry/formats/stored/lock.ts';
import type { Connections } from '../../client/connections.ts';
import type { RegistryClient } from '../../client/registry-client.ts';
import { continues, type SignedRelease, signedRelease } from '../../client/signed-release.ts';
import { LOCK_FILE } from '../project/lock-file.ts';
import type { Project } from '../project/project.ts';

/** Where an installed packet is fetched from: its own registry, unless the user names another address that has the same key. */
export async function sourceOf(
  { registry }: LockEntry,
  { lock }: Project,
  connections: Connections,
): Promise<RegistryClient> {
  const { named } = connections;
  if (named && !Object.hasOwn(lock.registries, named)) {
    const client = await connections.to(named);
    if (continues(await client.keys(), lock.registries[registry]?.keys ?? [])) return client;
  }
  return connections.to(registry);
}

/** A release of an installed packet, held to the lock file's keys and, if it is the locked version, to its hash. */
export async function lockedRelease(
  { lock }: Project,
  client: RegistryClient,
  name: string,
  version: string,
  registry = client.url,
): Promise<SignedRelease> {
  const release = await signedRelease(client, name, version, lock.registries[registry]?.keys);
  const locked = lock.packets[name];
  if (locked?.registry !== registry || locked.version !== version || locked.public_manifest_sha256 === release.digest)
    return release;
  throw new PacketryError(
    'HASH_MISMATCH',
    `${name} ${version} is not what it was when ${LOCK_FILE} recorded it, and a release never changes.`,
    "If the lock file was edited or merged, or it comes from your own `packetry dev`, uninstall it and install it again. Otherwise tell the registry's operator.",
  );
}
