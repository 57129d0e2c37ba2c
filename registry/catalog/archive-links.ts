import * as z from 'zod';
import { isOpen } from '../formats/pricing.ts';
import { ARCHIVE_KINDS, archiveSchema } from '../formats/stored/record.ts';
import type { Release } from './catalog.ts';
import { archiveFiles, downloadUrl } from './open-files.ts';

export const archiveLinksSchema = z
  .partialRecord(z.enum(ARCHIVE_KINDS), archiveSchema.extend({ original_filename: z.string(), url: z.url() }))
  .describe(
    'zip holds the files as they are. The others are for the skills CLI, Claude Code and CodeBuddy. A large packet has none.',
  );
type ArchiveLinks = z.infer<typeof archiveLinksSchema>;

/** The archives that anyone may download. */
export function openArchives(release: Release, siteUrl: string): ArchiveLinks {
  const files = isOpen(release.record.offer) ? archiveFiles(release) : [];
  return Object.fromEntries(files.map(([kind, file]) => [kind, { ...file, url: downloadUrl(siteUrl, file) }]));
}
