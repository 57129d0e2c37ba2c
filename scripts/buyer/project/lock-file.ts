import { join } from 'node:path';
import * as z from 'zod';
import { compareBytes } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { LIMITS, MIB } from '../../../registry/base/limits.ts';
import { shorten } from '../../../registry/base/phrases.ts';
import { decodeText } from '../../../registry/base/text/encodings.ts';
import { findJsonFault } from '../../../registry/base/text/json-text.ts';
import { formatPath } from '../../../registry/base/yaml/document.ts';
import { digestSchema, packetNameSchema, versionSchema } from '../../../registry/formats/fields.ts';
import { pathFault } from '../../../registry/formats/file-names.ts';
import { PACKET_TYPES } from '../../../registry/formats/packet-types/packet-types.ts';
import { siteUrlSchema } from '../../../registry/formats/site-address.ts';
import { TARGETS } from '../../../registry/formats/vocabularies.ts';
import { publicKeySchema } from '../../../registry/ledger/signing.ts';
import { folderFault } from '../../../registry/packet/extensions/install-folder.ts';
import { readSmallFile } from '../../system/small-file.ts';

export const LOCK_FILE = 'packetry.lock.json';
const LOCK_VERSION = 1;

export const CHANNELS = ['patch', 'minor', 'major'] as const;
export type Channel = (typeof CHANNELS)[number];

function safePath(faultOf: (path: string) => string | undefined): z.ZodString {
  return z.string().superRefine((path, context) => {
    const fault = faultOf(path);
    if (fault) context.addIssue({ code: 'custom', message: `it ${fault}` });
  });
}

const lockedFileSchema = z.object({
  path: safePath(pathFault),
  sha256: digestSchema,
  size: z.int(),
  executable: z.boolean(),
});
export type LockedFile = z.infer<typeof lockedFileSchema>;

const entrySchema = z.looseObject({
  version: versionSchema,
  type: z.enum(PACKET_TYPES),
  registry: siteUrlSchema,
  target: z.enum(TARGETS),
  update_channel: z.enum(CHANNELS).default('minor'),
  installed_at: z.string(),
  public_manifest_sha256: digestSchema,
  /** Null for an MCP server that has no files. */
  install_path: safePath(folderFault).nullable(),
  /** Of an MCP server's entry as it was written. Its place follows from the target and the slug, never from this file. */
  mcp_sha256: digestSchema.optional(),
  /** The range of each plugin that it needs. */
  dependencies: z.record(packetNameSchema, z.string()).optional(),
  files: z.array(lockedFileSchema),
});
export type LockEntry = z.infer<typeof entrySchema>;

const lockSchema = z
  .looseObject({
    lock_version: z.literal(LOCK_VERSION),
    registries: z.record(z.string(), z.object({ keys: z.array(publicKeySchema).min(1) })),
    packets: z.record(packetNameSchema, entrySchema),
  })
  .superRefine(({ registries, packets }, context) => {
    for (const [name, { registry }] of Object.entries(packets))
      if (!Object.hasOwn(registries, registry))
        context.addIssue({
          code: 'custom',
          path: ['packets', name, 'registry'],
          message: 'registries has no key for it',
        });
  });
export type Lock = z.infer<typeof lockSchema>;

/** `undefined` if the project has none. */
export async function readLock(root: string): Promise<Lock | undefined> {
  const refuse = (fault: string, fix = 'Mend it, or restore it from Git.'): PacketryError =>
    new PacketryError('LOCK_INVALID', `${join(root, LOCK_FILE)} ${fault}.`, fix);
  const bytes = await readSmallFile(join(root, LOCK_FILE), LIMITS.max_lock_file_bytes, refuse);
  if (!bytes) return undefined;
  const { text, guessed } = decodeText(bytes);
  // A path that was read in the wrong code page would name another file.
  if (guessed) throw refuse('is not UTF-8', 'Save it as UTF-8, or restore it from Git.');
  if (/^<{7} /m.test(text)) throw refuse('has a merge conflict', 'Resolve it, and run `packetry install`.');
  const found = findJsonFault(text, { uniqueKeys: true });
  if (found) throw refuse(found.fault, `${found.fix} Or restore it from Git.`);
  const value: unknown = JSON.parse(text);
  const stated = z.object({ lock_version: z.number() }).safeParse(value).data?.lock_version ?? 0;
  if (stated > LOCK_VERSION)
    throw refuse(`is in format ${stated}, from a later version of Packetry`, 'Upgrade Packetry.');
  const { data, error } = lockSchema.safeParse(value);
  if (data) return data;
  const [{ path = [], message = '' } = {}] = error.issues;
  throw refuse(
    `cannot be used, because of ${shorten(formatPath(path.map(String)), 200) || 'its form'}: ${message.replace(/\.$/, '')}`,
  );
}

export function emptyLock(): Lock {
  return { lock_version: LOCK_VERSION, registries: {}, packets: {} };
}

/** In one order, and without registries that nothing comes from, so that its diffs are small. */
export function lockText(lock: Lock): string {
  const sorted = <Value>(record: Record<string, Value>): [string, Value][] =>
    Object.entries(record).sort(([a], [b]) => compareBytes(a, b));
  const used = new Set(Object.values(lock.packets).map(({ registry }) => registry));
  const tidy = {
    ...lock,
    registries: Object.fromEntries(sorted(lock.registries).filter(([url]) => used.has(url))),
    packets: Object.fromEntries(sorted(lock.packets)),
  };
  const text = `${JSON.stringify(lockSchema.parse(tidy), null, 2)}\n`;
  if (Buffer.byteLength(text) <= LIMITS.max_lock_file_bytes) return text;
  throw new PacketryError(
    'LOCK_INVALID',
    `${LOCK_FILE} would be larger than the limit of ${LIMITS.max_lock_file_bytes / MIB} MiB.`,
    'Install into another folder, with --dir.',
  );
}
