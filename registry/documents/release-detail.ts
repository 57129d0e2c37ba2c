import * as z from 'zod';
import { canonicalJson } from '../base/digest.ts';
import { downloadUrl, openArchives } from '../catalog/download-links.ts';
import type { RecordedRelease } from '../catalog/listing.ts';
import { totalSize } from '../catalog/listing-summary.ts';
import type { PublicCatalog, PublicListing, PublicRelease } from '../catalog/public-catalog.ts';
import { archiveLinksSchema } from '../formats/api/archive-links.ts';
import { isOpen } from '../formats/pricing.ts';
import { receiptSchema } from '../formats/stored/entry.ts';
import type { PacketDescription, PacketRecord } from '../formats/stored/record.ts';
import { contentsSchema, inventoryItemSchema, publicManifestSchema, recordSchema } from '../formats/stored/record.ts';
import { withProfiles } from '../ledger/records.ts';
import { attachPayload } from '../ledger/signing.ts';
import { differences, filesOf, releaseChanges, releaseChangesSchema } from '../packet/versions/release-changes.ts';

export const freeAccessSchema = z
  .object({ assets: z.array(inventoryItemSchema.extend({ url: z.url() })), archives: archiveLinksSchema })
  .nullable()
  .describe('How to download it with no account. Null unless it is free and OPEN_PUBLIC.');

export const releaseSummarySchema = z.object({
  version: z.string(),
  released_at: z.iso.datetime(),
  is_current: z.boolean().describe('Whether it is the one chosen by default.'),
  withdrawn_reason: z.string().nullable(),
  manifest_sha256: z.string(),
  asset_count: z.int(),
  total_size_bytes: z.int(),
  dataset_row_count: z.int().nullable(),
  changes: releaseChangesSchema.nullable().describe('Null for the first version.'),
  ledger_sequence: z.int().describe('The entry of /v1/log that released it.'),
  url: z.url(),
});
export type ReleaseSummary = z.infer<typeof releaseSummarySchema>;

export const releaseDetailSchema = releaseSummarySchema.extend({
  ...publicManifestSchema.shape,
  manifest_jws: z.string().describe("A compact JWS whose payload is this version's public manifest."),
  extension: contentsSchema.shape.extension,
  public_free_access: freeAccessSchema,
  review: receiptSchema,
});

export type ReleaseDetail = z.infer<typeof releaseDetailSchema>;

/** A release without the fields of later versions, of which this one cannot tell that they may be published. */
export function withKnownFields<Release extends RecordedRelease>(release: Release): Release {
  return { ...release, record: recordSchema.parse(release.record) };
}

export function manifestJws({ record }: { record: PacketRecord }): string {
  return attachPayload(record.signature, canonicalJson(record.public_manifest));
}

export function freeAccess(release: RecordedRelease, siteUrl: string): z.infer<typeof freeAccessSchema> {
  const { offer, public_manifest } = release.record;
  if (!isOpen(offer)) return null;
  return {
    assets: public_manifest.assets.map((asset) => ({ ...asset, url: downloadUrl(siteUrl, asset) })),
    archives: openArchives(release.record, siteUrl),
  };
}

function lacksProfile({ record }: PublicRelease, { contents }: PacketDescription, file: string): boolean {
  const index = record.public_manifest.assets.findIndex(({ original_filename }) => original_filename === file);
  return contents.files[index]?.columns.length !== (record.contents.files[index]?.profile?.column_count ?? 0);
}

/** Only the profiles of the files that differ are read. */
async function changesBetween(
  before: PublicRelease,
  after: PublicRelease,
  catalog: PublicCatalog,
): Promise<ReleaseSummary['changes']> {
  const changed = new Set(differences(filesOf(before.record), filesOf(after.record)).changed);
  const describe = (release: PublicRelease): Promise<PacketDescription> => {
    const { assets } = release.record.public_manifest;
    const isChanged = (index: number): boolean => changed.has(assets[index]?.original_filename ?? '');
    return withProfiles(release.record, catalog.profilesOf(release), isChanged);
  };
  const was = await describe(before);
  const is = await describe(after);
  const changes = releaseChanges(was, is);
  // A profile that is lost would look like a table that gained or lost every column.
  const isKnown = (file: string): boolean => !lacksProfile(before, was, file) && !lacksProfile(after, is, file);
  return { ...changes, columns: changes.columns.filter(({ file }) => isKnown(file)) };
}

export async function releaseSummary(
  listing: PublicListing,
  release: PublicRelease,
  catalog: PublicCatalog,
): Promise<ReleaseSummary> {
  const { siteUrl } = catalog;
  const { version, manifest_sha256, asset_count } = release.record.public_manifest;
  const before = listing.releases[listing.releases.indexOf(release) - 1];
  return {
    version,
    released_at: release.first.time,
    is_current: release === listing.current,
    withdrawn_reason: release.withdrawn ?? (listing.offer.status === 'WITHDRAWN' ? listing.offer.status_reason : null),
    manifest_sha256,
    asset_count,
    total_size_bytes: totalSize(release),
    dataset_row_count: release.record.contents.row_count,
    changes: before ? await changesBetween(before, release, catalog) : null,
    ledger_sequence: release.first.sequence,
    url: `${siteUrl}/v1/listings/${listing.id}/releases/${version}.json`,
  };
}

export function releaseDetail(release: PublicRelease, summary: ReleaseSummary, siteUrl: string): ReleaseDetail {
  const known = withKnownFields(release);
  return {
    ...summary,
    // Whole, since it is public by its signature, and `verify` hashes its assets.
    ...release.record.public_manifest,
    manifest_jws: manifestJws(release),
    extension: known.record.contents.extension,
    public_free_access: freeAccess(known, siteUrl),
    review: release.first.receipt,
  };
}
