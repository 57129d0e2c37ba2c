import semver from 'semver';
import * as z from 'zod';
import { PacketryError } from '../../registry/base/errors.ts';
import { listSome } from '../../registry/base/phrases.ts';
import { quote } from '../../registry/base/yaml/spellings.ts';
import { packetNameSchema } from '../../registry/formats/fields.ts';
import { listingId, packetNameOf } from '../../registry/formats/packet-names.ts';
import { storedVersion } from '../../registry/formats/stored/fields.ts';
import type { RegistryClient } from './registry-client.ts';

export interface PacketRequest {
  name: string;
  /** Without it, the current version. */
  range?: string | undefined;
}

const versionEntrySchema = z.object({
  version: storedVersion,
  is_current: z.boolean(),
  withdrawn_reason: z.string().nullable(),
});
export type VersionEntry = z.infer<typeof versionEntrySchema>;

/** `seller/slug` or a listing's id, with an optional `@range`. */
export function parseRequest(typed: string): PacketRequest {
  const [, stated = '', range] = /^@?([^@]*)(?:@(.*))?$/s.exec(typed.trim()) ?? [];
  const name = packetNameOf(stated.toLowerCase()).replace(/\/$/, '');
  if (!packetNameSchema.safeParse(name).success)
    throw new PacketryError(
      'USAGE_ERROR',
      `${quote(typed)} is not a packet's name.`,
      'Write seller/slug, as `packetry search` shows it.',
    );
  if (!range || range === 'latest') return { name };
  if (range.length > 200 || semver.validRange(range) === null)
    throw new PacketryError(
      'USAGE_ERROR',
      `${quote(range)} is not a version or a range of them.`,
      `Write one such as ${name}@1.2.0 or ${name}@^1.2.`,
    );
  return { name, range };
}

/** For a command that acts on a packet as a whole. */
export function parseName(typed: string): string {
  const { name, range } = parseRequest(typed);
  if (range)
    throw new PacketryError(
      'USAGE_ERROR',
      'This command takes no version.',
      `Write just ${name}. To choose a version, use \`packetry install ${name}@VERSION\`.`,
    );
  return name;
}

export function noSuchPacket(client: RegistryClient, what: string): PacketryError {
  return new PacketryError(
    'NOT_FOUND',
    `${client.url} does not have ${what}.`,
    "Look for it with `packetry search`. If that finds it, the site's next build should have it. If it was taken down, /v1/log says why.",
  );
}

/** Highest first. */
export async function listVersions(client: RegistryClient, name: string): Promise<VersionEntry[]> {
  const list = await client.dataIfAny(
    `/v1/listings/${listingId(name)}/releases.json`,
    z.object({ releases: z.array(versionEntrySchema) }),
  );
  if (!list) throw noSuchPacket(client, name);
  return list.releases.sort((a, b) => semver.rcompare(a.version, b.version));
}

/** A withdrawn version is chosen only by its exact number. */
export function chooseVersion(versions: readonly VersionEntry[], { name, range }: PacketRequest): VersionEntry {
  const fitting = versions.filter(({ version, is_current }) => (range ? semver.satisfies(version, range) : is_current));
  const chosen = fitting.find(
    ({ withdrawn_reason }) => withdrawn_reason === null || semver.valid(range?.replace(/^=/, '')),
  );
  if (chosen) return chosen;
  const [withdrawn] = fitting;
  if (withdrawn)
    throw new PacketryError(
      'LISTING_UNAVAILABLE',
      `${name} ${withdrawn.version} was withdrawn: ${withdrawn.withdrawn_reason}`,
      `To have it all the same, ask for ${name}@${withdrawn.version}.`,
    );
  throw new PacketryError(
    'NOT_FOUND',
    `No version of ${name} fits ${quote(range ?? '')}.`,
    `It has ${listSome(
      versions.map(({ version }) => version),
      10,
    )}.`,
  );
}
