import { STATUSES } from '../../../registry/packet/contract/statuses.ts';
import { describePacket } from '../../../registry/packet/describe-packet.ts';
import type { Asset, Packet } from '../../../registry/packet/model/packet.ts';
import { proposeVersion, type VersionProposal } from '../../../registry/packet/versions/propose-version.ts';
import type { Described } from '../../../registry/packet/versions/release-changes.ts';
import type { Judged } from '../../checking/validate-tree.ts';
import type { PacketOnDisk } from './packet-on-disk.ts';
import type { Edit } from './plan-staging.ts';

export interface PublishingPlan extends Judged {
  staged: Asset[];
  /** Those of the staged that no release of it has yet. */
  uploads: Asset[];
  /** The staged files that are not on this disk, and stay in the packet. */
  kept: string[];
  /** Missing for a first release. */
  change: (VersionProposal & { from: string }) | undefined;
}

/** A price cannot stand with open access, and without an access mode it implies the usual one. */
function priceEdits({ manifest }: Packet, cents: number | undefined): Edit[] {
  if (cents === undefined) return [];
  const needsMode = cents > 0 && (manifest.rights_passport.access_mode ?? 'OPEN_PUBLIC') === 'OPEN_PUBLIC';
  return [
    ...(cents === manifest.price_cents ? [] : [[['price_cents'], cents] as const]),
    ...(needsMode ? [[['rights_passport', 'access_mode'], 'STANDARD_PURCHASE'] as const] : []),
  ];
}

/** Prices, pins and numbers a packet in memory. */
export async function planPublishing(
  onDisk: PacketOnDisk,
  released: Described | undefined,
  priceCents: number | undefined,
): Promise<PublishingPlan> {
  let judged = await onDisk.judge((packet) => priceEdits(packet, priceCents));
  const from = released?.public_manifest.version;
  const change =
    released && from && STATUSES[judged.verdict.status].releasable
      ? { from, ...proposeVersion(from, released, describePacket(judged.packet, judged.verdict)) }
      : undefined;
  if (change && change.version !== judged.packet.manifest.version)
    judged = await onDisk.judge(() => [[['version'], change.version]]);
  const delivered = new Set(released?.public_manifest.assets.map(({ content_sha256 }) => content_sha256));
  return {
    ...judged,
    change,
    kept: judged.packet.assets.flatMap(({ path }) =>
      judged.packet.files.some((file) => file.path === path) ? [] : [path],
    ),
    uploads: judged.staged.filter(({ inspection }) => !delivered.has(inspection?.content_sha256 ?? '')),
  };
}
