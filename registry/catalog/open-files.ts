import { posix } from 'node:path';
import { hexOf } from '../base/digest.ts';
import { MIB } from '../base/limits.ts';
import { listingId } from '../formats/packet-names.ts';
import { isOpen } from '../formats/pricing.ts';
import { ARCHIVE_KINDS, type Archives, type InventoryItem, publicAssets } from '../formats/stored/record.ts';
import type { Catalog, Release } from './catalog.ts';

/** The most that GitHub, and so GitHub Pages, takes in one file. Anything larger is served from the store. */
export const LARGEST_STATIC_FILE = 100 * MIB;

/** Bytes that anyone may download, and the names that they are published under. */
interface OpenFile {
  digest: string;
  size: number;
  names: string[];
}

/** Every host serves `.bin` as opaque bytes, so no browser renders a seller's file on the registry's origin. */
export function staticFilePath(digest: string): string {
  return `/files/${hexOf(digest)}.bin`;
}

export type NamedFile = Pick<InventoryItem, 'original_filename' | 'content_sha256' | 'file_size_bytes'>;

const ARCHIVE_ENDINGS = { zip: '.zip', skill: '-skill.zip', claude_code: '.tgz', codebuddy: '-codebuddy.zip' };

export function archiveFiles({ record, last }: Release): [kind: keyof Archives, file: NamedFile][] {
  return ARCHIVE_KINDS.flatMap((kind) => {
    const archive = record.archives[kind];
    return archive
      ? [[kind, { original_filename: `${listingId(last.name)}-${last.version}${ARCHIVE_ENDINGS[kind]}`, ...archive }]]
      : [];
  });
}

export function downloadUrl(siteUrl: string, asset: NamedFile): string {
  const path =
    asset.file_size_bytes <= LARGEST_STATIC_FILE
      ? staticFilePath(asset.content_sha256)
      : `/v1/downloads/${hexOf(asset.content_sha256)}`;
  return `${siteUrl}${path}?${new URLSearchParams({ name: posix.basename(asset.original_filename) })}`;
}

/** Each release keeps the terms that it was last offered on. */
function openFilesOf(release: Release): NamedFile[] {
  const { record } = release;
  return isOpen(record.offer)
    ? [...record.public_manifest.assets, ...archiveFiles(release).map(([, file]) => file)]
    : publicAssets(record);
}

/** By digest. */
export function openFiles(catalog: Catalog): Map<string, OpenFile> {
  const files = new Map<string, OpenFile>();
  for (const asset of catalog.listings.flatMap(({ releases }) => releases.flatMap(openFilesOf))) {
    const file = files.get(asset.content_sha256) ?? {
      digest: asset.content_sha256,
      size: asset.file_size_bytes,
      names: [],
    };
    file.names.push(posix.basename(asset.original_filename));
    files.set(file.digest, file);
  }
  return files;
}
