import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

export const STATE_FOLDER = '.packetry';

/** The folder for local state. It ignores itself, so that no key or paid file is committed by mistake. */
export async function stateFolder(root: string): Promise<string> {
  const folder = join(root, STATE_FOLDER);
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, '.gitignore'), '*\n');
  return folder;
}
