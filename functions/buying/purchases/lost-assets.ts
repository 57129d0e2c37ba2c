import { listSome } from '../../../registry/base/phrases.ts';
import type { Catalog } from '../../../registry/catalog/catalog.ts';
import type { RecordedRelease } from '../../../registry/catalog/listing.ts';
import type { PacketRecord } from '../../../registry/formats/stored/record.ts';
import type { NamedFile } from '../../../registry/ledger/release-files.ts';
import { after, MINUTE } from '../../platform/time.ts';
import type { BuyingDeps } from './purchase.ts';

/** A version with up to this many assets is looked for in the store each time. */
const FEW_ASSETS = 12;
/** For how long what was found of a larger one is believed, so that busy sales cost the store one search a minute. */
const BELIEVED_SECONDS = MINUTE;

/** By the record, so that each is forgotten when the catalog's cache lets go of that. */
const searches = new WeakMap<PacketRecord, { until: Date; lost: Promise<NamedFile[]> }>();

function lostAssets(catalog: Catalog, release: RecordedRelease, now: Date): Promise<NamedFile[]> {
  const { record } = release;
  if (record.public_manifest.assets.length <= FEW_ASSETS) return catalog.lostAssets(release);
  const recent = searches.get(record);
  if (recent && now < recent.until) return recent.lost;
  const lost = catalog.lostAssets(release);
  searches.set(record, { until: after(now, BELIEVED_SECONDS), lost });
  lost.catch(() => searches.delete(record));
  return lost;
}

/** Whether the store has lost an asset of a version, which must then not be paid for. The operator is told in the log. */
export async function hasLostAssets(
  { catalog, clock, log }: Pick<BuyingDeps, 'catalog' | 'clock' | 'log'>,
  release: RecordedRelease,
): Promise<boolean> {
  const lost = await lostAssets(await catalog(), release, clock());
  if (lost.length === 0) return false;
  const { name, version } = release.last;
  const files = listSome(lost.map(({ original_filename }) => original_filename));
  const message = `The store has lost ${files} of ${name} ${version}, so it is not sold. Restore it from a backup.`;
  log({ level: 'error', event: 'asset_lost', id: name, message });
  return true;
}
