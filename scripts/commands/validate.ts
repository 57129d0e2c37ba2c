import { resolve } from 'node:path';
import * as z from 'zod';
import { together } from '../../registry/base/together.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { parseOptions, rootOption } from '../terminal/options.ts';
import { changedPaths } from '../workspace/changed-paths.ts';
import { nearestRegistry, registryRoot } from '../workspace/registry-root.ts';

export async function run(invocation: Invocation): Promise<Outcome> {
  const { args, cwd } = invocation;
  const options = parseOptions({ ...rootOption, changed: z.string().optional() }, invocation.options);
  const root = await registryRoot(cwd, options.root ?? nearestRegistry(resolve(cwd, args[0] ?? '')));
  // Git takes about as long to look through 10,000 packets as the validator takes to load, so the two overlap.
  const [changed, { validateWorkspace }] = await together([
    options.changed === undefined ? undefined : changedPaths(root, options.changed),
    import('../checking/validate-workspace.ts'),
  ]);
  return validateWorkspace(invocation, root, changed);
}
