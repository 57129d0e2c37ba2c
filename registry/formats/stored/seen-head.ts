import * as z from 'zod';

/** Where a registry's ledger ended when a user last verified it. */
export const seenHeadSchema = z.object({
  seen_version: z.literal(1),
  url: z.string(),
  length: z.int().min(1),
  head_sha256: z.string(),
});
export type StoredSeenHead = z.infer<typeof seenHeadSchema>;
