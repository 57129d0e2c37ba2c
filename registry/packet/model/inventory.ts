import { canonicalJson, digestOf } from '../../base/digest.ts';
import type { InventoryItem } from '../../formats/stored/record.ts';
import { formatOfName } from '../../inspect/formats.ts';
import type { Asset, Packet } from './packet.ts';

type Inventory = { assets: InventoryItem[]; manifest_sha256: string };

/** The list of assets and its hash, or `undefined` while anything in it is unknown. Staged pins stand in for unread bytes. */
export function inventoryOf(packet: Packet): Inventory | undefined {
  return packet.document?.accepted === undefined ? undefined : inventoryOfAssets(packet.assets);
}

/** They must be in the order of their paths. */
export function inventoryOfAssets(given: readonly Omit<Asset, 'isPublic'>[]): Inventory | undefined {
  const assets: InventoryItem[] = [];
  for (const { path, role, executable, inspection, declared } of given) {
    const { content_sha256, file_size_bytes, file_format = formatOfName(path) } = inspection ?? declared?.entry ?? {};
    if (!role || !content_sha256 || !file_format || file_size_bytes === undefined) return undefined;
    assets.push({
      ordering: assets.length + 1,
      asset_role: role,
      original_filename: path,
      file_format,
      file_size_bytes,
      content_sha256,
      executable,
    });
  }
  return { assets, manifest_sha256: digestOf(canonicalJson(assets)) };
}
