import { resolve } from 'node:path';
import { together } from '../../registry/base/together.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { changedPaths } from '../workspace/changed-paths.ts';
import { nearestRegistry, registryRoot } from '../workspace/registry-root.ts';

function textOf(flag: unknown): string | undefined {
  return typeof flag === 'string' ? flag.trim() : undefined;
}

/** Git takes about as long to look through a large checkout as the schemas take to load, so it is asked before they do. */
export async function run(invocation: Invocation): Promise<Outcome> {
  const { args, cwd, options } = invocation;
  const root = await registryRoot(cwd, textOf(options.root) ?? nearestRegistry(resolve(cwd, args[0] ?? '')));
  const since = textOf(options.changed);
  const [changed, { validateWorkspace }] = await together([
    since === undefined ? undefined : changedPaths(root, since),
    import('../checking/validate-workspace.ts'),
  ]);
  return validateWorkspace(invocation, root, changed);
}
