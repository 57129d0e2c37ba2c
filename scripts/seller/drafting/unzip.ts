import { isUtf8 } from 'node:buffer';
import { createWriteStream } from 'node:fs';
import { mkdir, readdir, symlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import yauzl from 'yauzl';
import { readAll } from '../../../registry/base/bytes.ts';
import { messageOf, PacketryError, systemCode } from '../../../registry/base/errors.ts';
import { LIMITS } from '../../../registry/base/limits.ts';
import { formatBytes, formatNumber } from '../../../registry/base/phrases.ts';
import { isLitter } from '../../../registry/formats/file-names.ts';

const { max_source_entries: MOST_ENTRIES, max_unpacked_zip_bytes: LARGEST_UNPACKED } = LIMITS;
const UTF8_NAME = 0x800;
const LINK = 0o120000;

const modeOf = (entry: yauzl.Entry): number => entry.externalFileAttributes >>> 16;
const isLink = (entry: yauzl.Entry): boolean => (modeOf(entry) & 0o170000) === LINK;

/** macOS and many libraries write names in UTF-8 without the flag that says so. One that leaves the folder is refused. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: yauzl.Entry): string {
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? UTF8_NAME : 0);
  const name = yauzl.getFileNameLowLevel(flags, fileNameRaw, extraFields, false);
  const fault = yauzl.validateFileName(name);
  if (fault) throw new Error(fault);
  return name;
}

/** The library refuses an entry that is larger than it says. */
async function unpack(zip: yauzl.ZipFile, folder: string): Promise<void> {
  if (zip.entryCount > MOST_ENTRIES) throw new Error(`it has more than ${formatNumber(MOST_ENTRIES)} entries`);
  const entries: yauzl.Entry[] = [];
  for await (const entry of zip.eachEntry()) {
    entry.fileName = nameOf(entry);
    if (!entry.fileName.endsWith('/') && !isLitter(entry.fileName)) entries.push(entry);
  }
  if (entries.some((entry) => entry.isEncrypted())) throw new Error('it has a password');
  if (entries.reduce((total, { uncompressedSize }) => total + uncompressedSize, 0) > LARGEST_UNPACKED)
    throw new Error(`it holds more than ${formatBytes(LARGEST_UNPACKED)}`);
  // Every folder is made before any link, so that nothing is written through one.
  for (const { fileName } of entries) await mkdir(dirname(join(folder, fileName)), { recursive: true });
  for (const entry of entries) {
    const path = join(folder, entry.fileName);
    const bytes = await zip.openReadStreamPromise(entry);
    if (isLink(entry) && entry.uncompressedSize <= LIMITS.max_path_bytes)
      await symlink((await readAll(bytes)).toString(), path);
    else await pipeline(bytes, createWriteStream(path, { flags: 'wx', mode: modeOf(entry) & 0o100 ? 0o755 : 0o644 }));
  }
}

/** Unpacks a ZIP into an empty folder. Returns where its files begin, which is inside a lone top folder. */
export async function unzip(path: string, folder: string): Promise<string> {
  try {
    const zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
    await unpack(zip, folder).finally(() => zip.close());
  } catch (error) {
    if (systemCode(error) === 'ENOSPC') throw error;
    const cause = systemCode(error) === 'EEXIST' ? 'it has one name twice' : messageOf(error).replace(/\..*/s, '');
    throw new PacketryError(
      'USAGE_ERROR',
      `${path} could not be unpacked: ${cause}.`,
      'Unpack it yourself, and give the folder.',
    );
  }
  const [only, ...others] = await readdir(folder, { withFileTypes: true });
  return only?.isDirectory() && others.length === 0 && !only.name.startsWith('.') ? join(folder, only.name) : folder;
}
