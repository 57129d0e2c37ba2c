import { posix } from 'node:path';
import { hexOf } from '../base/digest.ts';
import { MIB } from '../base/limits.ts';
import type { ArchiveLinks } from '../formats/api/archive-links.ts';
import { isOpen } from '../formats/pricing.ts';
import type { PacketRecord } from '../formats/stored/record.ts';
import type { NamedFile } from '../ledger/release-files.ts';
import { archiveFiles } from '../ledger/release-files.ts';

/** The most that GitHub, and so GitHub Pages, takes in one file. Anything larger is served from the store. */
export const LARGEST_STATIC_FILE = 100 * MIB;

/** Every host serves `.bin` as opaque bytes, so no browser renders a seller's file on the registry's origin. */
export function staticFilePath(digest: string): string {
  return `/files/${hexOf(digest)}.bin`;
}

/** Where anyone can download an open file. */
export function downloadUrl(siteUrl: string, file: NamedFile): string {
  const isStatic = file.file_size_bytes <= LARGEST_STATIC_FILE;
  const path = isStatic ? staticFilePath(file.content_sha256) : `/v1/downloads/${hexOf(file.content_sha256)}`;
  return `${siteUrl}${path}?${new URLSearchParams({ name: posix.basename(file.original_filename) })}`;
}

/** The archives of a release that anyone may download. */
export function openArchives(record: PacketRecord, siteUrl: string): ArchiveLinks {
  const files = isOpen(record.offer) ? archiveFiles(record) : [];
  return Object.fromEntries(files.map(([kind, file]) => [kind, { ...file, url: downloadUrl(siteUrl, file) }]));
}
