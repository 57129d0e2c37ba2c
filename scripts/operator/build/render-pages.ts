import { spawn } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants, getPriority, setPriority } from 'node:os';
import { dirname, join } from 'node:path';
import type { Writable } from 'node:stream';
import { messageOf, PacketryError } from '../../../registry/base/errors.ts';
import type { RenderPlan } from '../../../registry/documents/render-plan.ts';
import { packagePath } from '../../system/package.ts';
import { removeFolder } from '../../system/remove-folder.ts';
import { scratchFolder } from '../../workspace/scratch-folder.ts';

/** What `site/` and Astro's generated modules import by name. */
const SITE_PACKAGES = ['astro', 'markdown-it', 'semver', 'stemmer', 'hash-wasm', '@stripe/stripe-js'];

/** Bundling then needs no full collection, a page's garbage dies young, and the heap stays near what is in use. */
const HEAP = ['--initial-old-space-size=300', '--max-semi-space-size=64', '--heap-growing-percent=50'];

/** Optimising code that runs once takes a quarter of the processor time. astro.config.mjs turns it on again for the pages. */
const UNOPTIMISED = ['--no-opt', '--liftoff-only'];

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

export interface Renderer {
  /** Renders the pages from the JSON documents, once, and returns the folder that holds them. */
  render(plan: RenderPlan): Promise<string>;
  /** Lets the rest of the build have the processors first. */
  giveWay(): void;
  /** Ends its process, and removes that folder. */
  close(): Promise<void>;
}

/**
 * Starts Astro, which bundles the site's code and then waits for its plan.
 *
 * Astro writes into its root and its working folder, and this package's own may be read-only or shared. So it runs as
 * a process of its own in a scratch folder, which also gives its memory back to a long-running `dev`.
 */
export async function startRenderer(root: string, siteUrl: string, signal?: AbortSignal): Promise<Renderer> {
  const scratch = await scratchFolder(root);
  layOut(scratch);
  const astro = spawn(
    process.execPath,
    [...HEAP, ...UNOPTIMISED, join(installed('astro'), 'astro.js'), 'build', '--silent'],
    {
      cwd: scratch,
      env: {
        ASTRO_TELEMETRY_DISABLED: '1',
        PACKETRY_SITE_URL: siteUrl,
        PACKETRY_RENDER_PLAN: '3',
        PATH: process.env.PATH,
      },
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
      signal,
    },
  );
  let said = '';
  astro.stderr?.setEncoding('utf8').on('data', (text) => (said += text));
  astro.on('error', (error) => (said += messageOf(error)));
  const ended = new Promise((resolve) => astro.on('close', resolve));
  // If it has failed already, that is what is told.
  const planPipe = (astro.stdio[3] as Writable).on('error', () => {});
  return {
    async render(plan) {
      planPipe.end(JSON.stringify(plan));
      if ((await ended) === 0) return join(scratch, 'dist');
      throw new PacketryError(
        'BUILD_FAILED',
        `Astro could not render the pages.\n${said.split('\n').slice(0, 5).join('\n')}`,
        'Install Packetry again. If that does not help, please report it.',
      );
    },
    giveWay() {
      if (astro.pid) setPriority(astro.pid, Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));
    },
    async close() {
      astro.kill();
      await ended;
      await removeFolder(scratch);
    },
  };
}
