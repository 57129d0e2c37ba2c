import { Connections } from '../../client/connections.ts';
import type { RegistryClient } from '../../client/registry-client.ts';
import type { Invocation } from '../../terminal/command.ts';
import { readLock } from './lock-file.ts';

/** For a command that changes no project. The lock file is read only if no registry is named. */
export async function usualRegistry(
  invocation: Invocation,
  connections = new Connections(invocation),
): Promise<RegistryClient> {
  const lock = connections.named ? undefined : await readLock(invocation.cwd);
  return connections.usual(Object.keys(lock?.registries ?? {}));
}
