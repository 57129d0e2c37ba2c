import { LIMITS } from '../base/limits.ts';
import { extensionIn } from '../formats/packet-types/packet-types.ts';
import type { PacketDescription } from '../formats/stored/record.ts';
import { contentsSchema, offerSchema, publicManifestSchema } from '../formats/stored/record.ts';
import { withoutValues } from '../inspect/inspect-file.ts';
import { evidenceOf } from './evidence.ts';
import { previewRows } from './gather-packet.ts';
import type { Verdict } from './judge-packet.ts';
import { deliveryFormats } from './model/delivery-format.ts';
import { readDictionary } from './model/dictionary.ts';
import { inventoryOf } from './model/inventory.ts';
import { type Packet, primaryAssets, rowCount, tablesOf } from './model/packet.ts';

function describeContents(packet: Packet, verdict: Verdict): PacketDescription['contents'] {
  const { manifest, kind } = packet;
  const stated = manifest.packet_manifest;
  const describe = readDictionary(stated.structure.fields);
  const primaryColumns = new Map(
    tablesOf(primaryAssets(packet)).flatMap(({ columns }) => columns.map((column) => [column.name, column])),
  );
  const fields = primaryColumns.size > 0 ? [...primaryColumns.values()] : stated.structure.fields;
  const evidence = evidenceOf(packet, verdict.findings);

  return contentsSchema.parse({
    packet_manifest: {
      packet_family: kind?.family,
      packet_kind: kind?.id,
      delivery_format: stated.delivery_format ?? deliveryFormats(packet)[0] ?? 'JSON',
      sources: stated.sources,
      structure: {
        // Each table's own profile has them all.
        fields: fields.slice(0, LIMITS.max_columns).map(({ name, type = 'any' }) => ({
          name,
          type,
          description: describe({ name, type }).description,
        })),
        files: primaryAssets(packet).map(({ path }) => path),
        field_dictionary_ref: stated.structure.field_dictionary_ref ?? null,
      },
      build_recipe_ref: stated.build_recipe_ref ?? null,
      update_semantics: manifest.rights_block.update_pattern,
      validation_status: verdict.status,
      evidence_refs: evidence.refs,
    },
    packet_checks: evidence.checks,
    scanner_signals: packet.assets.flatMap(({ inspection }) => inspection?.scanner_signals ?? []),
    row_count: rowCount(packet),
    extension: extensionIn(packet.contents)?.facts,
    readme: packet.assets.some(({ path, isPublic }) => isPublic && path === packet.readme?.path)
      ? packet.readme?.text
      : null,
    files: packet.assets.map((asset) => ({
      ...asset.inspection,
      public: asset.isPublic,
      columns: asset.inspection?.columns.map((column) => ({
        ...(previewRows(manifest, asset) > 0 ? column : withoutValues(column)),
        ...describe(column, asset.path),
      })),
    })),
  });
}

/** What will be published of a packet that has passed. Parsing proves that each value which a pass implies is there. */
export function describePacket(packet: Packet, verdict: Verdict): PacketDescription {
  const { manifest } = packet;
  const { access_mode, ...passport } = manifest.rights_passport;
  return {
    public_manifest: publicManifestSchema.parse({
      ...manifest,
      ...inventoryOf(packet),
      kind: 'PACKET_BUNDLE_MANIFEST_PUBLIC',
      schema_version: 1,
      name: packet.name,
      rights_passport: { ...passport, license_family_ref: manifest.rights_block.license.family },
      asset_count: packet.assets.length,
    }),
    offer: offerSchema.parse({
      category: null,
      known_limitations: null,
      status_reason: null,
      ...manifest,
      access_mode,
    }),
    contents: describeContents(packet, verdict),
  };
}
