import { posix } from 'node:path';
import { hexOf } from '../digest.ts';
import type { InventoryItem } from '../ledger/record.ts';
import { MIB } from '../limits.ts';
import { type Catalog, openAssets } from './catalog.ts';

/** The most that GitHub, and so GitHub Pages, takes in one file. Anything larger is served from the store. */
export const LARGEST_STATIC_FILE = 100 * MIB;

/** Bytes that anyone may download, and the names that they are published under. */
export interface OpenFile {
  digest: string;
  size: number;
  names: string[];
}

/** Every host serves `.bin` as opaque bytes, so no browser renders a seller's file on the registry's origin. */
export function staticFilePath(digest: string): string {
  return `/files/${hexOf(digest)}.bin`;
}

export function downloadUrl(siteUrl: string, asset: InventoryItem): string {
  const path =
    asset.file_size_bytes <= LARGEST_STATIC_FILE
      ? staticFilePath(asset.content_sha256)
      : `/v1/downloads/${hexOf(asset.content_sha256)}`;
  return `${siteUrl}${path}?${new URLSearchParams({ name: posix.basename(asset.original_filename) })}`;
}

/** By digest. */
export function openFiles(catalog: Catalog): Map<string, OpenFile> {
  const files = new Map<string, OpenFile>();
  for (const asset of catalog.listings.flatMap(({ releases }) => releases.flatMap(openAssets))) {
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
