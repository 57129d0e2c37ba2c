import pMap from 'p-map';
import type * as z from 'zod';
import { canonicalJson, digestOf } from '../base/digest.ts';
import { upgradeRequired } from '../base/errors.ts';
import { isRecord } from '../base/json.ts';
import { LIMITS, MIB } from '../base/limits.ts';
import { formatBytes } from '../base/phrases.ts';
import type {
  Archives,
  FirstRecord,
  PacketDescription,
  PacketRecord,
  Profile,
  RecordedFile,
} from '../formats/stored/record.ts';
import { firstRecordSchema, profileSchema, RECORD_VERSION, recordSchema } from '../formats/stored/record.ts';
import { readStored } from '../formats/stored/tolerant.ts';
import { profileKey, recordKey } from '../store/keys.ts';
import type { ObjectStore, ReadableStore } from '../store/object-store.ts';
import { readChecked } from '../store/object-store.ts';

/** A profile may be megabytes, so few are in memory at once. */
const PROFILES_AT_ONCE = 8;

/** Of a file that is no table. */
export const NO_PROFILE: Profile = { columns: [], preview: [] };

type FileFacts = PacketDescription['contents']['files'][number];

/** A record with the hash that names it, which is how its profiles are found in format 1. */
export interface StoredRecord {
  digest: string;
  record: PacketRecord;
}

/** A file as its record has it. `sha256` says where the profile is stored. */
function recordedFile({ columns, preview, ...outline }: FileFacts, sha256: string | null): RecordedFile {
  if (columns.length === 0 && preview.length === 0) return { ...outline, profile: null };
  const size_bytes = Buffer.byteLength(JSON.stringify({ columns, preview }));
  return { ...outline, profile: { sha256, size_bytes, column_count: columns.length } };
}

/** Why a release's record would be too large, or `undefined` if it is not. */
export function recordSizeFault({ public_manifest, offer, contents }: PacketDescription): string | undefined {
  const parts = [public_manifest, offer, ...Object.values({ ...contents, files: [] })];
  const size = parts.reduce<number>((total, part) => total + Buffer.byteLength(JSON.stringify(part)), 0);
  if (size <= LIMITS.max_release_record_bytes) return undefined;
  return (
    `Its record would have ${formatBytes(size)} besides its tables' profiles, and the limit is ` +
    `${LIMITS.max_release_record_bytes / MIB} MiB. Split it into several packets.`
  );
}

/** Stores a file's profile under its hash, so that later versions and other packets share it. */
async function putProfile(store: ObjectStore, file: FileFacts): Promise<RecordedFile> {
  const bytes = Buffer.from(canonicalJson({ columns: file.columns, preview: file.preview }));
  const digest = digestOf(bytes);
  const recorded = recordedFile(file, digest);
  const key = profileKey(digest);
  if (recorded.profile && (await store.size(key)) !== bytes.length) await store.write(key, bytes);
  return recorded;
}

/** Stores a release's profiles and then its record, and returns the record's hash. */
export async function putRecord(
  store: ObjectStore,
  release: PacketDescription & { signature: string; archives: Archives },
): Promise<string> {
  const files = await pMap(release.contents.files, (file) => putProfile(store, file), {
    concurrency: PROFILES_AT_ONCE,
  });
  const record: PacketRecord = { ...release, record_version: RECORD_VERSION, contents: { ...release.contents, files } };
  const bytes = Buffer.from(canonicalJson(record));
  const digest = digestOf(bytes);
  await store.write(recordKey(digest), bytes);
  return digest;
}

async function readJson(store: ReadableStore, key: string, digest: string): Promise<unknown> {
  return JSON.parse((await readChecked(store, key, digest)).toString());
}

/** The hash has vouched for the bytes, so what does not fit was written by a later version. */
function parseStored<Value>(schema: z.ZodType<Value>, json: unknown, key: string): Value {
  const { value, fault } = readStored(schema, json);
  if (!fault) return value;
  throw upgradeRequired(`${key} in the store`);
}

/** Reads a record of either format, without its profiles. */
export async function readRecord(store: ReadableStore, digest: string): Promise<PacketRecord> {
  const key = recordKey(digest);
  const json = await readJson(store, key, digest);
  if (!isRecord(json) || json.record_version !== 1) return parseStored(recordSchema, json, key);
  const first = parseStored(firstRecordSchema, json, key);
  const files = first.contents.files.map((file) => recordedFile(file, null));
  return { ...first, record_version: RECORD_VERSION, contents: { ...first.contents, files } };
}

/** Gives the profile of a record's file, by the file's place among the assets. */
export type ProfileReader = (index: number) => Promise<Profile>;

/** Nothing is read until a profile is asked for. */
export function profileReader(store: ReadableStore, { digest, record }: StoredRecord): ProfileReader {
  let firstRecord: Promise<FirstRecord> | undefined;
  async function readFirstRecord(): Promise<FirstRecord> {
    const key = recordKey(digest);
    return parseStored(firstRecordSchema, await readJson(store, key, digest), key);
  }

  return async (index) => {
    const link = record.contents.files[index]?.profile;
    if (!link) return NO_PROFILE;
    if (link.sha256 !== null) {
      const key = profileKey(link.sha256);
      return parseStored(profileSchema, await readJson(store, key, link.sha256), key);
    }
    firstRecord ??= readFirstRecord().catch((error: unknown) => {
      firstRecord = undefined;
      throw error;
    });
    const { columns, preview } = (await firstRecord).contents.files[index] ?? NO_PROFILE;
    return { columns, preview };
  };
}

/** A record with the profiles of the wanted files in their places. The other files have no columns. */
export async function withProfiles(
  { public_manifest, offer, contents }: PacketRecord,
  readProfile: ProfileReader,
  isWanted: (index: number) => boolean = () => true,
): Promise<PacketDescription> {
  const fill = async ({ profile: _link, ...outline }: RecordedFile, index: number): Promise<FileFacts> => ({
    ...outline,
    ...(isWanted(index) ? await readProfile(index) : NO_PROFILE),
  });
  const files = await pMap(contents.files, fill, { concurrency: PROFILES_AT_ONCE });
  return { public_manifest, offer, contents: { ...contents, files } };
}

/** A release whole, for comparing it with the next. */
export async function readDescription(store: ReadableStore, digest: string): Promise<PacketDescription> {
  const record = await readRecord(store, digest);
  return withProfiles(record, profileReader(store, { digest, record }));
}
