import pMap from 'p-map';
import { isPacketFault } from '../../../registry/base/errors.ts';
import { count } from '../../../registry/base/phrases.ts';
import type { LedgerState, PacketEntry } from '../../../registry/ledger/ledger-state.ts';
import { profileReader, readRecord } from '../../../registry/ledger/records.ts';
import { deliveredFiles, lostFiles } from '../../../registry/ledger/release-files.ts';
import { upgradeNotice } from '../../../registry/ledger/standing.ts';
import { hasSoundShards, readStoredIndex } from '../../../registry/ledger/stored-index.ts';
import { assetKey } from '../../../registry/store/keys.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import type { Diagnosis } from './diagnosis.ts';
import { failed, ok, warning } from './diagnosis.ts';

/** Releases are checked side by side, and so are each one's files. */
const RELEASES_AT_ONCE = 8;
const MOST_NAMED = 20;

/** Each thing that a release needs and the store cannot give, in a sentence. */
async function lossesOf({ name, version, record_sha256 }: PacketEntry, store: ObjectStore): Promise<string[]> {
  const release = `${name} ${version}`;
  const losses: string[] = [];
  const note =
    (part: string) =>
    (error: unknown): undefined => {
      if (!isPacketFault(error)) throw error;
      losses.push(`${release}, ${part}: ${error.message}`);
    };

  const record = await readRecord(store, record_sha256).catch(note('its record'));
  if (!record) return losses;
  for (const { original_filename, content_sha256 } of await lostFiles(store, deliveredFiles(record)))
    losses.push(`${release}, ${original_filename}: ${assetKey(content_sha256)} is lost or cut short.`);
  const readProfile = profileReader(store, { digest: record_sha256, record });
  for (const [index, { original_filename }] of record.public_manifest.assets.entries())
    await readProfile(index).catch(note(`the profile of ${original_filename}`));
  return losses;
}

/** The versions that are delivered, and each packet's last entry, which says its status even if it was taken down. */
function entriesInUse(state: LedgerState): PacketEntry[] {
  return [...state.packets.keys()].flatMap((name) => {
    const delivered = state.deliverable(name).map(({ last }) => last);
    const latest = state.latest(name);
    return latest && delivered.length > 0 ? [...new Set([...delivered, latest])] : [];
  });
}

/** Records and profiles are read and hashed. Of assets and archives, which may be gigabytes, only the size is checked. */
export async function* releaseChecks(state: LedgerState, store: ObjectStore): AsyncIterable<Diagnosis> {
  const upgrade = upgradeNotice(state.standing);
  if (upgrade) yield warning('ledger-format', upgrade, 'Upgrade Packetry.');

  const index = await readStoredIndex(store);
  if (!index || !(await hasSoundShards(store, index))) {
    const message = "The ledger's index is missing or damaged, so each new server reads the whole ledger.";
    yield warning('ledger-index', message, 'Run `packetry release` while nothing waits to be released.');
  }

  const entries = entriesInUse(state);
  const losses = (await pMap(entries, (entry) => lossesOf(entry, store), { concurrency: RELEASES_AT_ONCE })).flat();
  if (losses.length === 0) {
    yield ok('releases', `The store has the record and the files of ${count(entries.length, 'release')}.`);
    return;
  }
  const more = losses.length > MOST_NAMED ? [`And ${count(losses.length - MOST_NAMED, 'other')}.`] : [];
  yield failed(
    'releases',
    [...losses.slice(0, MOST_NAMED), ...more].join('\n'),
    'Copy each object back from a backup of the store, or upgrade Packetry if it is from a later version. Until then, everything else is served.',
  );
}
