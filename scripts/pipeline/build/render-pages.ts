import { execFile } from 'node:child_process';
import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { messageOf, PacketryError } from '../../../registry/errors.ts';
import { packagePath } from '../../package.ts';

/**
 * Has Astro render the pages from the JSON documents in `documents`, and returns the folder that holds them.
 *
 * Astro writes into its root and its working folder, and this package's own may be read-only or shared. So it runs as
 * a process of its own in `scratch`, which also gives its memory back to a long-running `dev`.
 */
export async function renderPages(
  documents: string,
  siteUrl: string,
  scratch: string,
  signal?: AbortSignal,
): Promise<string> {
  const astro = dirname(createRequire(import.meta.url).resolve('astro/package.json'));
  await writeFile(
    join(scratch, 'astro.config.mjs'),
    `export { default } from ${JSON.stringify(pathToFileURL(packagePath('astro.config.mjs')))};\n`,
  );
  // Astro's generated modules import it by name, from the root.
  await mkdir(join(scratch, 'node_modules'));
  await symlink(astro, join(scratch, 'node_modules', 'astro'), 'junction');
  const env = {
    ASTRO_TELEMETRY_DISABLED: '1',
    PACKETRY_SITE_URL: siteUrl,
    PACKETRY_DOCUMENTS: documents,
    PATH: process.env.PATH,
  };
  try {
    await promisify(execFile)(process.execPath, [join(astro, 'astro.js'), 'build', '--silent'], {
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
