import { mkdir, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { parseJson } from '../../../registry/digest.ts';
import { PacketryError, undefinedIfMissing } from '../../../registry/errors.ts';
import { removeFolder } from '../../workspace/scratch-folder.ts';

/** Marks a folder as a build's, and so as safe to replace. */
export const BUILD_MARKER = '.packetry-build.json';
/** What a site on GitHub Pages needs beside the build. */
const KEPT = ['.git', 'CNAME'];
const WORK = '.packetry-build-';

const buildMarkSchema = z.object({ site_url: z.string(), ledger_head: z.string().nullable() });
type BuildMark = z.infer<typeof buildMarkSchema>;

export function parseBuildMark(text: string): BuildMark | undefined {
  return buildMarkSchema.safeParse(parseJson(text)).data;
}

/** What the site in a folder was built from. */
export async function requireBuild(folder: string): Promise<BuildMark> {
  const text = await readFile(join(folder, BUILD_MARKER), 'utf8').catch(undefinedIfMissing);
  const mark = text && parseBuildMark(text);
  if (mark) return mark;
  throw new PacketryError(
    'BUILD_FAILED',
    `There is no built site in ${folder}.`,
    'Run `packetry build` first, or preview the working tree with `packetry dev`.',
  );
}

/**
 * Builds inside the folder, and swaps the result in only once it is whole: a failed build leaves the last site, and a
 * server that runs in the folder keeps working. What the new site lacks is removed, apart from what is `KEPT`.
 */
export async function replaceSite(
  folder: string,
  mark: BuildMark,
  build: (into: string) => Promise<void>,
): Promise<void> {
  await mkdir(folder, { recursive: true });
  const present = (await readdir(folder)).filter((name) => !KEPT.includes(name));
  if (!present.includes(BUILD_MARKER) && present.some((name) => !name.startsWith(WORK))) {
    throw new PacketryError(
      'BUILD_FAILED',
      `${folder} has files that no build wrote, and a build would delete them.`,
      'Empty it, or choose another folder with --out.',
    );
  }
  const work = join(folder, WORK + process.pid);
  const [next, old] = [join(work, 'next'), join(work, 'old')];
  try {
    await removeFolder(work);
    await Promise.all([next, old].map((path) => mkdir(path, { recursive: true })));
    await build(next);
    await writeFile(join(next, BUILD_MARKER), `${JSON.stringify(mark)}\n`);
    const built = await readdir(next);
    for (const name of new Set([BUILD_MARKER, ...built, ...present])) {
      if (name !== BUILD_MARKER) await rename(join(folder, name), join(old, name)).catch(undefinedIfMissing);
      if (built.includes(name)) await rename(join(next, name), join(folder, name));
    }
  } finally {
    await removeFolder(work);
  }
}
