import type { Connections } from '../client/connections.ts';
import type { RegistryClient } from '../client/registry-client.ts';
import { continues } from '../client/signed-release.ts';
import type { LockEntry } from './lock-file.ts';
import type { Project } from './project.ts';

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
