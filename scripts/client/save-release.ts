import { existsSync } from 'node:fs';
import { chmod, mkdir, rename, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { digestOfStream, streamFile } from '../../registry/base/bytes.ts';
import { PacketryError, undefinedIfMissing } from '../../registry/base/errors.ts';
import { listingId } from '../../registry/formats/packet-names.ts';
import type { InventoryItem } from '../../registry/formats/stored/record.ts';
import { findLinks } from './asset-links.ts';
import { downloadAll } from './downloads.ts';
import type { SignedRelease } from './signed-release.ts';

const DOWNLOADS = 'packetry-downloads';

async function requireUnchanged(folder: string, assets: readonly InventoryItem[]): Promise<void> {
  for (const { original_filename, content_sha256 } of assets) {
    const path = join(folder, original_filename);
    const size = (await stat(path).catch(undefinedIfMissing))?.size;
    if (size === undefined || (await digestOfStream(streamFile(path, size))) !== content_sha256)
      throw new PacketryError(
        'LOCAL_CHANGES',
        `${folder} was downloaded before, and has been changed since.`,
        'Move it away, and download it again.',
      );
  }
}

/** Gives the folder that holds a release's files, which appears only once each has its signed hash. It buys nothing. */
export async function saveRelease(release: SignedRelease, root: string): Promise<string> {
  const { name, version, assets } = release.manifest;
  const folder = join(root, DOWNLOADS, listingId(name), version);
  if (existsSync(folder)) {
    await requireUnchanged(folder, assets);
    return folder;
  }
  const { linkTo } = await findLinks(release, { isAutomatic: false });
  const unfinished = `${folder}.part`;
  const downloads = assets.map((asset) => ({ asset, path: join(unfinished, asset.original_filename) }));
  for (const needed of [unfinished, ...downloads.map(({ path }) => dirname(path))])
    await mkdir(needed, { recursive: true });
  // What was paid for should not slip into the project's Git history.
  await writeFile(join(root, DOWNLOADS, '.gitignore'), '*\n');
  await downloadAll(downloads, { linkTo, patience: release.client.patience }, () => {});
  for (const { asset, path } of downloads) if (asset.executable) await chmod(path, 0o755);
  await rename(unfinished, folder);
  return folder;
}
