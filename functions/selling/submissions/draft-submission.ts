import semver from 'semver';
import { memorySource } from '../../../registry/base/bytes.ts';
import { isRecord } from '../../../registry/base/json.ts';
import type { FieldPath } from '../../../registry/base/yaml/document.ts';
import { editYaml } from '../../../registry/base/yaml/edit-yaml.ts';
import { readDocument } from '../../../registry/base/yaml/read-document.ts';
import type { Finding } from '../../../registry/formats/finding.ts';
import { sellerIn, slugIn } from '../../../registry/formats/packet-names.ts';
import { definitionOf } from '../../../registry/formats/packet-types/packet-types.ts';
import type { Seller, Settings } from '../../../registry/formats/stored/settings.ts';
import {
  manifestSchema,
  type PartialManifest,
  partialManifestSchema,
} from '../../../registry/formats/written/manifest.ts';
import type { Inspection } from '../../../registry/inspect/model/inspection.ts';
import { STATUSES } from '../../../registry/packet/contract/statuses.ts';
import { describePacket } from '../../../registry/packet/describe-packet.ts';
import type { FindPeer } from '../../../registry/packet/extensions/dependencies.ts';
import { gatherPacket } from '../../../registry/packet/gather-packet.ts';
import { judgePacket, type Verdict } from '../../../registry/packet/judge-packet.ts';
import { MANIFEST_FILE, type Packet, type PacketFile } from '../../../registry/packet/model/packet.ts';
import { impliedRole } from '../../../registry/packet/model/select-assets.ts';
import { versionFault } from '../../../registry/packet/versions/immutability.ts';
import { proposeVersion } from '../../../registry/packet/versions/propose-version.ts';
import type { Described } from '../../../registry/packet/versions/release-changes.ts';
import { releasedInspections } from '../../../registry/packet/versions/released-files.ts';
import { assetKey } from '../../../registry/store/keys.ts';
import { type ReadableStore, readExisting } from '../../../registry/store/object-store.ts';
import { refusedForFindings } from '../../platform/http/failures.ts';
import { invalidInput } from '../../platform/http/input.ts';
import type { UploadAsset, UploadSession } from '../schema/selling.ts';

export interface Bundle {
  session: UploadSession;
  assets: UploadAsset[];
}

/** Plain data, since it is copied to a task. */
export interface DraftFacts {
  name: string;
  seller: Seller;
  /** The manifest that is being changed. Without it, the listing is written anew. */
  base: Buffer | undefined;
  /** The main branch's manifest, which may not be released yet. */
  merged: Buffer | undefined;
  fields: Record<string, unknown>;
  /** Without it, the files are those of the newest release. */
  bundle: Bundle | undefined;
  settings: Settings;
  /** The packet's newest release. */
  newest: Described | undefined;
}

interface DraftParts extends DraftFacts {
  store: ReadableStore;
  hasReleased(digest: string): Promise<boolean>;
  findPeer: FindPeer;
}

export interface Draft {
  manifest: Buffer;
  version: string;
  inventorySha256: string;
  verdict: Verdict;
}

/** As in RFC 7396: an object is merged, null removes, and anything else replaces. */
function mergeEdits(patch: Record<string, unknown>, path: FieldPath = []): [FieldPath, unknown][] {
  return Object.entries(patch).flatMap(([key, value]): [FieldPath, unknown][] =>
    isRecord(value) ? mergeEdits(value, [...path, key]) : [[[...path, key], value ?? undefined]],
  );
}

/** Every file is staged, so that none passes through Git. */
function assetEntries({ assets }: Bundle): object[] {
  return assets.map(({ path, digest, size, entry }) => {
    const isPublic = entry.public ?? impliedRole(path) === entry.asset_role;
    return {
      path,
      ...entry,
      public: isPublic || undefined,
      staged: true,
      content_sha256: digest,
      file_size_bytes: size,
    };
  });
}

function manifestOf({ base, fields, bundle }: DraftParts): Buffer {
  const session = base ? undefined : bundle?.session;
  const defaults = session && {
    version: '1.0.0',
    type: session.type,
    ...(definitionOf(fields.type ?? session.type).holds === 'data' && {
      packet_manifest: { packet_kind: 'reference_table.v1' },
    }),
    ...(Number(fields.price_cents) > 0 && { rights_passport: { access_mode: 'STANDARD_PURCHASE' } }),
  };
  const assets = bundle ? mergeEdits({ assets: assetEntries(bundle) }) : [];
  return editYaml(base ?? Buffer.alloc(0), [...mergeEdits(defaults ?? {}), ...mergeEdits(fields), ...assets]);
}

async function readManifest(bytes: Buffer): Promise<PartialManifest> {
  return partialManifestSchema.parse((await readDocument(memorySource(bytes), manifestSchema)).accepted ?? {});
}

/** Judges a manifest by what finalizing, or the last release, found in its files. None of the large ones is read again. */
async function gather(
  manifest: Buffer,
  { name, seller, bundle, settings, newest, store, hasReleased, findPeer }: DraftParts,
): Promise<Packet> {
  const inspections: ReadonlyMap<string, Inspection> = bundle
    ? new Map(bundle.assets.flatMap(({ path, inspection }) => (inspection ? [[path, inspection]] : [])))
    : newest
      ? releasedInspections(newest)
      : new Map();
  const stated = (await readManifest(manifest)).assets ?? [];
  const inGit = (bundle ? [] : (newest?.public_manifest.assets ?? [])).filter(
    (asset) => !stated.some(({ path, staged }) => staged && path === asset.original_filename),
  );
  const files: PacketFile[] = [
    { path: MANIFEST_FILE, kind: 'file', executable: false, source: memorySource(manifest) },
    ...inGit.map(({ original_filename: path, executable, file_size_bytes: size, content_sha256 }) => ({
      path,
      kind: 'file' as const,
      executable,
      source: { size, open: () => readExisting(store, assetKey(content_sha256)) },
    })),
  ];
  return gatherPacket(
    { seller: sellerIn(name), slug: slugIn(name), files },
    {
      settings,
      sellerFile: { value: seller, problems: [] },
      store,
      inspections,
      hasReleased,
      findPeer,
    },
  );
}

async function versionFor(
  before: Described | undefined,
  after: Described,
  { fields, merged }: DraftParts,
): Promise<string> {
  const onMain = merged && (await readManifest(merged)).version;
  // It will be released first, and its number is then taken.
  const waiting = onMain && (!before || semver.gt(onMain, before.public_manifest.version)) ? onMain : undefined;
  const version =
    before && fields.version === undefined
      ? proposeVersion(before.public_manifest.version, before, after).version
      : after.public_manifest.version;
  const isTaken = waiting !== undefined && semver.lte(version, waiting);
  if (fields.version === undefined) return (isTaken && semver.inc(waiting, 'patch')) || version;
  const fault = isTaken
    ? `Version ${waiting} is approved already. Give a higher one.`
    : before && versionFault(before.public_manifest, after.public_manifest);
  if (fault) throw invalidInput([{ field: 'version', message: `${fault} Or leave it out.` }]);
  return version;
}

/** The standards' advice is for someone who edits files. */
function withoutGit(finding: Finding): Finding {
  const fix = finding.fix
    .replace(
      /^Run `packetry publish`.*/,
      'Upload all its files in a new session, and give its packet_bundle_revision_id.',
    )
    .replace(/^Write each on its own indented line.*/, 'Send an object.');
  return { ...finding, fix };
}

/** The manifest that a request comes to, if it could be released. Unless the request states a version, it gets the least that fits. */
export async function draftSubmission(parts: DraftParts): Promise<Draft> {
  const manifest = manifestOf(parts);
  const packet = await gather(manifest, parts);
  const verdict = judgePacket(packet);
  if (verdict.status === 'DRAFT')
    throw invalidInput([{ field: 'status', message: 'A draft is never released. Write ACTIVE or UNLISTED.' }]);
  if (!STATUSES[verdict.status].releasable)
    throw refusedForFindings(`The listing is ${verdict.status}.`, verdict.findings.map(withoutGit), {
      validation_status: verdict.status,
    });

  const after = describePacket(packet, verdict);
  const { version: stated, manifest_sha256: inventorySha256 } = after.public_manifest;
  const version = await versionFor(parts.newest, after, parts);
  return {
    manifest: version === stated ? manifest : editYaml(manifest, [[['version'], version]]),
    version,
    inventorySha256,
    verdict,
  };
}
