import { chmod, constants, copyFile, mkdir, mkdtemp, readdir, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { PacketryError, undefinedIfMissing } from '../../../registry/base/errors.ts';
import { definitionOf } from '../../../registry/formats/packet-types/packet-types.ts';
import { MANIFEST_FILE, packetFolder } from '../../../registry/packet/model/packet.ts';
import { removeFolder } from '../../system/remove-folder.ts';
import { stateFolder } from '../../workspace/state-folder.ts';
import type { Draft } from './draft.ts';
import type { SourceFile } from './source.ts';

/** Why a packet cannot be drafted in its folder, if it cannot. A folder that is itself the source only gets its manifest. */
export async function objectionTo(root: string, name: string, sourceFolder?: string): Promise<string | undefined> {
  const folder = join(root, packetFolder(name));
  const present = (await readdir(folder).catch(undefinedIfMissing)) ?? [];
  if (present.includes(MANIFEST_FILE)) return `${packetFolder(name)} is a packet already`;
  return present.length > 0 && folder !== sourceFolder ? `${packetFolder(name)} has files already` : undefined;
}

export function inTheWay(objection: string): PacketryError {
  return new PacketryError(
    'USAGE_ERROR',
    `${objection}, and nothing is overwritten.`,
    'Choose another name. For a new version, change the files there and run `packetry publish`.',
  );
}

async function copy({ source, executable }: SourceFile, to: string, keepsMode: boolean): Promise<void> {
  await mkdir(dirname(to), { recursive: true });
  if (source.diskPath) await copyFile(source.diskPath, to, constants.COPYFILE_FICLONE);
  else await writeFile(to, source.open());
  await chmod(to, executable && keepsMode ? 0o755 : 0o644);
}

/** The folder appears whole or not at all. */
export async function writeDraft(
  root: string,
  { name, source, values }: Draft,
  manifest: string,
  isInPlace: boolean,
): Promise<void> {
  const folder = join(root, packetFolder(name));
  if (isInPlace) return writeFile(join(folder, MANIFEST_FILE), manifest, { flag: 'wx' });
  const scratch = await mkdtemp(join(await stateFolder(root), 'new-'));
  try {
    const staged = join(scratch, 'packet');
    await mkdir(staged);
    // A table from a Windows disk often looks executable.
    const keepsModes = definitionOf(values.get('type')).ships === 'folder';
    for (const [path, file] of source.files) await copy(file, join(staged, path), keepsModes);
    await writeFile(join(staged, MANIFEST_FILE), manifest);
    await mkdir(dirname(folder), { recursive: true });
    await rename(staged, folder);
  } finally {
    await removeFolder(scratch);
  }
}
