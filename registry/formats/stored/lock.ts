import * as z from 'zod';
import { PACKET_TYPES } from '../packet-types/packet-types.ts';
import { TARGETS } from '../vocabularies.ts';
import { storedDigest, storedPacketName, storedSiteUrl, storedVersion } from './fields.ts';
import { publicKeySchema } from './public-key.ts';

export const LOCK_VERSION = 1;

export const CHANNELS = ['patch', 'minor', 'major'] as const;
export type Channel = (typeof CHANNELS)[number];

const lockedFileSchema = z.object({ path: z.string(), sha256: storedDigest, size: z.int(), executable: z.boolean() });
export type LockedFile = z.infer<typeof lockedFileSchema>;

/** One installed packet. Its type, target and channel decide what is done to a project, so each must be known. */
export const lockEntrySchema = z.object({
  version: storedVersion,
  type: z.enum(PACKET_TYPES),
  registry: storedSiteUrl,
  target: z.enum(TARGETS),
  update_channel: z.enum(CHANNELS).default('minor'),
  installed_at: z.string(),
  public_manifest_sha256: storedDigest,
  /** Null for an MCP server that has no files. */
  install_path: z.string().nullable(),
  /** Of an MCP server's entry as it was written. Its place follows from the target and the slug, never from this file. */
  mcp_sha256: storedDigest.optional(),
  /** The range of each plugin that it needs. */
  dependencies: z.record(storedPacketName, z.string()).optional(),
  files: z.array(lockedFileSchema),
});
export type LockEntry = z.infer<typeof lockEntrySchema>;

/** What is read of an entry that only a later version understands: enough to list it, and to keep out of its way. */
export const laterEntrySchema = lockEntrySchema
  .pick({ version: true, registry: true, install_path: true, dependencies: true })
  .partial({ install_path: true });
export type LaterEntry = z.infer<typeof laterEntrySchema>;

/** `packetry.lock.json`. Its entries are read one at a time, so that one from a later version harms no other. */
export const lockFileSchema = z.object({
  lock_version: z.literal(LOCK_VERSION),
  registries: z.record(z.string(), z.object({ keys: z.array(publicKeySchema).min(1) })),
  packets: z.record(storedPacketName, z.unknown()),
});
