import pMap from 'p-map';
import { listingId } from '../formats/packet-names.ts';
import { isOpen } from '../formats/pricing.ts';
import type { Archives, InventoryItem, PacketRecord } from '../formats/stored/record.ts';
import { ARCHIVE_KINDS, publicAssets } from '../formats/stored/record.ts';
import { assetKey } from '../store/keys.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { REQUESTS_AT_ONCE } from '../store/object-store.ts';

/** An asset or an archive, under the name that it is saved as. */
export type NamedFile = Pick<InventoryItem, 'original_filename' | 'content_sha256' | 'file_size_bytes'>;

const ARCHIVE_ENDINGS = { zip: '.zip', skill: '-skill.zip', claude_code: '.tgz', codebuddy: '-codebuddy.zip' };

export function archiveFiles({ public_manifest, archives }: PacketRecord): [kind: keyof Archives, file: NamedFile][] {
  const stem = `${listingId(public_manifest.name)}-${public_manifest.version}`;
  return ARCHIVE_KINDS.flatMap((kind) => {
    const archive = archives[kind];
    return archive ? [[kind, { original_filename: stem + ARCHIVE_ENDINGS[kind], ...archive }]] : [];
  });
}

/** Every file that a release delivers: its assets and its archives. */
export function deliveredFiles(record: PacketRecord): NamedFile[] {
  return [...record.public_manifest.assets, ...archiveFiles(record).map(([, file]) => file)];
}

/** The files that anyone may download. Each release keeps the terms that it was last offered on. */
export function openFilesOf(record: PacketRecord): NamedFile[] {
  return isOpen(record.offer) ? deliveredFiles(record) : publicAssets(record);
}

/** Those of the files that the store lacks, or holds with another size. No file is read. */
export async function lostFiles(store: ObjectStore, files: readonly NamedFile[]): Promise<NamedFile[]> {
  const sizes = await pMap(files, ({ content_sha256 }) => store.size(assetKey(content_sha256)), {
    concurrency: REQUESTS_AT_ONCE,
  });
  return files.filter(({ file_size_bytes }, index) => sizes[index] !== file_size_bytes);
}
