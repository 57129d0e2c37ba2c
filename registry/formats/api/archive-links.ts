import * as z from 'zod';
import { ARCHIVE_KINDS, archiveSchema } from '../stored/record.ts';
import { openMap } from '../stored/tolerant.ts';

export const archiveLinksSchema = openMap(
  ARCHIVE_KINDS,
  archiveSchema.extend({ original_filename: z.string(), url: z.url() }),
).describe(
  'zip holds the files as they are. The others are for the skills CLI, Claude Code and CodeBuddy. A large packet has none.',
);
export type ArchiveLinks = z.infer<typeof archiveLinksSchema>;
