import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cp, mkdir, symlink, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { RenderPlan } from '../../../registry/api/render-plan.ts';
import { messageOf, PacketryError } from '../../../registry/errors.ts';
import { packagePath } from '../../package.ts';

/** What `site/` and Astro's generated modules import by name. */
const SITE_PACKAGES = ['astro', 'semver', 'stemmer', 'hash-wasm', '@stripe/stripe-js'];

/** A page's garbage then dies young, and the heap stays near what is in use. */
const HEAP = ['--max-semi-space-size=32', '--heap-growing-percent=50'];

/** The folder of a package that this one depends on. */
export function installed(name: string): string {
  const folders = createRequire(import.meta.url).resolve.paths(name) ?? [];
  const found = folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
  if (found) return found;
  throw new PacketryError('BUILD_FAILED', `The package ${name} is missing.`, 'Install Packetry again.');
}

/** Makes `scratch` an Astro project. The pages are copied, since Astro loses the scripts of any that lie outside its root. */
async function layOut(scratch: string): Promise<void> {
  for (const name of ['site', 'astro.config.mjs'])
    await cp(packagePath(name), join(scratch, name), { recursive: true });
  await symlink(packagePath('registry'), join(scratch, 'registry'), 'junction');
  // The registry's folder may belong to another project, whose set-up is not ours.
  await writeFile(join(scratch, 'tsconfig.json'), '{}');
  for (const name of SITE_PACKAGES) {
    const link = join(scratch, 'node_modules', name);
    await mkdir(dirname(link), { recursive: true });
    await symlink(installed(name), link, 'junction');
  }
}

/**
 * Has Astro render the pages from the JSON documents, and returns the folder that holds them.
 *
 * Astro writes into its root and its working folder, and this package's own may be read-only or shared. So it runs as
 * a process of its own in `scratch`, which also gives its memory back to a long-running `dev`.
 */
export async function renderPages(
  plan: RenderPlan,
  siteUrl: string,
  scratch: string,
  signal?: AbortSignal,
): Promise<string> {
  await layOut(scratch);
  await writeFile(join(scratch, 'plan.json'), JSON.stringify(plan));
  const env = {
    ASTRO_TELEMETRY_DISABLED: '1',
    PACKETRY_SITE_URL: siteUrl,
    PACKETRY_RENDER_PLAN: join(scratch, 'plan.json'),
    PATH: process.env.PATH,
  };
  try {
    await promisify(execFile)(process.execPath, [...HEAP, join(installed('astro'), 'astro.js'), 'build', '--silent'], {
      cwd: scratch,
      env,
      signal,
    });
  } catch (error) {
    throw new PacketryError(
      'BUILD_FAILED',
      `Astro could not render the pages.\n${messageOf(error).split('\n').slice(1, 6).join('\n')}`,
      'Install Packetry again. If that does not help, please report it.',
      { cause: error },
    );
  }
  return join(scratch, 'dist');
}
