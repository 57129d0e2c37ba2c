import { spawn } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { messageOf, PacketryError } from '../../../registry/base/errors.ts';
import type { RenderPlan } from '../../../registry/documents/render-plan.ts';
import { packagePath } from '../../system/package.ts';
import { removeFolder } from '../../system/remove-folder.ts';
import { scratchFolder } from '../../workspace/scratch-folder.ts';

/** What `site/` and Astro's generated modules import by name. */
const SITE_PACKAGES = ['astro', 'markdown-it', 'semver', 'stemmer', 'hash-wasm', '@stripe/stripe-js'];

/** The folder of a package that this one depends on. */
export function installed(name: string): string {
  const folders = createRequire(import.meta.url).resolve.paths(name) ?? [];
  const found = folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
  if (found) return found;
  throw new PacketryError('BUILD_FAILED', `The package ${name} is missing.`, 'Install Packetry again.');
}

/** Makes `scratch` an Astro project. The pages are copied, since Astro loses the scripts of any that lie outside its root. */
function layOut(scratch: string): void {
  for (const name of ['site', 'astro.config.mjs']) cpSync(packagePath(name), join(scratch, name), { recursive: true });
  symlinkSync(packagePath('registry'), join(scratch, 'registry'), 'junction');
  // The registry's folder may belong to another project, whose set-up is not ours.
  writeFileSync(join(scratch, 'tsconfig.json'), '{}');
  for (const name of SITE_PACKAGES) {
    const link = join(scratch, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(installed(name), link, 'junction');
  }
}

export interface RenderParts {
  /** The registry's root, which lends its scratch space. */
  root: string;
  siteUrl: string;
  plan: RenderPlan;
  signal?: AbortSignal | undefined;
}

/**
 * Renders the pages from the JSON documents, and hands `take` their folder, which lasts until it returns.
 *
 * Astro writes into its root and its working folder, and this package's own may be read-only or shared. So it runs as
 * a process of its own in a scratch folder, which also gives its memory back to a long-running `dev`.
 */
export async function renderPages<Taken>(parts: RenderParts, take: (folder: string) => Taken): Promise<Taken> {
  const scratch = await scratchFolder(parts.root);
  try {
    layOut(scratch);
    await runAstro(scratch, parts);
    return take(join(scratch, 'dist'));
  } finally {
    await removeFolder(scratch);
  }
}

async function runAstro(scratch: string, { siteUrl, plan, signal }: RenderParts): Promise<void> {
  const planPath = join(scratch, 'render-plan.json');
  writeFileSync(planPath, JSON.stringify(plan));
  const astro = spawn(process.execPath, [join(installed('astro'), 'astro.js'), 'build', '--silent'], {
    cwd: scratch,
    env: {
      ASTRO_TELEMETRY_DISABLED: '1',
      PACKETRY_SITE_URL: siteUrl,
      PACKETRY_RENDER_PLAN: planPath,
      PATH: process.env.PATH,
    },
    stdio: ['ignore', 'ignore', 'pipe'],
    signal,
  });
  let said = '';
  astro.stderr.setEncoding('utf8').on('data', (text) => (said += text));
  astro.on('error', (error) => (said += messageOf(error)));
  const exitCode = await new Promise((resolve) => astro.on('close', resolve));
  if (exitCode === 0) return;
  throw new PacketryError(
    'BUILD_FAILED',
    `Astro could not render the pages.\n${said.split('\n').slice(0, 5).join('\n')}`,
    'Install Packetry again. If that does not help, please report it.',
  );
}
