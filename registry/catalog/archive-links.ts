import type { ArchiveLinks } from '../formats/api/archive-links.ts';
import { isOpen } from '../formats/pricing.ts';
import type { Release } from './catalog.ts';
import { archiveFiles, downloadUrl } from './open-files.ts';

/** The archives that anyone may download. */
export function openArchives(release: Release, siteUrl: string): ArchiveLinks {
  const files = isOpen(release.record.offer) ? archiveFiles(release) : [];
  return Object.fromEntries(files.map(([kind, file]) => [kind, { ...file, url: downloadUrl(siteUrl, file) }]));
}
