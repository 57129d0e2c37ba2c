import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

/**
 * Bundles each `NAME.task.ts` under a folder as `NAME.mjs`. A task runs in a process of its own, which Node 20 cannot
 * start from TypeScript. The bundles need no installed package, so `packetry bundle` only has to copy them.
 * @param {import('esbuild').BuildOptions} options
 */
export async function bundleTasks(options, from = 'functions', outdir = 'lib/tasks') {
  const entryPoints = readdirSync(from, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.task.ts'))
    .map((path) => ({ in: join(from, path), out: basename(path, '.task.ts') }));
  await build({ ...options, entryPoints, outdir });
}
