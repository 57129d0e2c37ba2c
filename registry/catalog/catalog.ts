import pMap from 'p-map';
import { compareBytes } from '../base/digest.ts';
import { PacketryError } from '../base/errors.ts';
import { listingId } from '../formats/packet-names.ts';
import { normalizeSiteUrl } from '../formats/site-address.ts';
import { type PacketRecord, readRecord } from '../formats/stored/record.ts';
import type { Seller } from '../formats/written/seller.ts';
import type { Settings } from '../formats/written/settings.ts';
import type { Ledger } from '../ledger/ledger.ts';
import type { LedgerState, ReleaseEntries } from '../ledger/ledger-state.ts';
import type { PublicKey } from '../ledger/signing.ts';
import { type ObjectStore, REQUESTS_AT_ONCE } from '../store/object-store.ts';

export interface Release extends ReleaseEntries {
  record: PacketRecord;
  /** The seller's reason, if this version is withdrawn. */
  withdrawn: string | null;
}

export interface Listing {
  id: string;
  name: string;
  sellerName: string;
  seller: Seller;
  /** Lowest first. A version that was taken down is not here. */
  releases: Release[];
  /** The one chosen by default: the highest that is not withdrawn, and a pre-release only if there is no other. */
  current: Release;
  offer: PacketRecord['offer'];
}

/** What the ledger has on sale: the one source of the site, the static API and search. */
export interface Catalog {
  settings: Settings;
  /** Where the site is served, without a slash at the end. */
  siteUrl: string;
  /** In the order of their ids. */
  listings: Listing[];
  /** By name, with those that have no listing yet. */
  sellers: ReadonlyMap<string, Seller>;
  keys: readonly PublicKey[];
  /** The ledger's entries, as they are stored. */
  log: readonly string[];
  headDigest: string | null;
}

const listingsById = new WeakMap<Catalog, Map<string, Listing>>();

/** By id or by name. A packet that was taken down is not found. */
export function findListing(catalog: Catalog, idOrName: string): Listing | undefined {
  const index = listingsById.get(catalog) ?? new Map(catalog.listings.map((listing) => [listing.id, listing]));
  listingsById.set(catalog, index);
  return index.get(listingId(idOrName));
}

/** The newest offer, applied to the current release. When that is an older one, the newest one's being free does not open it. */
function offerFor(current: Release, newest: PacketRecord): PacketRecord['offer'] {
  const { offer } = current.record;
  const terms =
    newest.offer.price_cents === 0 ? { price_cents: offer.price_cents, access_mode: offer.access_mode } : {};
  const withdrawal =
    current.withdrawn !== null && newest.offer.status !== 'WITHDRAWN'
      ? ({ status: 'WITHDRAWN', status_reason: current.withdrawn } as const)
      : {};
  return { ...newest.offer, ...terms, ...withdrawal };
}

export async function loadListing(
  name: string,
  state: LedgerState,
  read: (digest: string) => Promise<PacketRecord>,
): Promise<Listing | undefined> {
  const [sellerName = ''] = name.split('/');
  const seller = state.seller(sellerName)?.seller;
  const entries = state.deliverable(name);
  const latest = state.latest(name);
  if (!seller || !latest || entries.length === 0) return undefined;

  // The seller's last word on price and status stands even if the version that carried it was taken down.
  const newest = await read(latest.record_sha256);
  const releases: Release[] = [];
  for (const release of entries) {
    const { last } = release;
    const record = last === latest ? newest : await read(last.record_sha256);
    releases.push({ ...release, record, withdrawn: newest.offer.withdrawn_versions[last.version] ?? null });
  }
  const offered = releases.filter(({ withdrawn }) => withdrawn === null);
  const current = offered.findLast(({ last }) => !last.version.includes('-')) ?? offered.at(-1) ?? releases.at(-1);
  if (!current) return undefined;
  const { title, description } = current.record.offer;
  const offer = {
    ...offerFor(current, newest),
    ...(state.isTakenDown(name, latest.version) && { title, description }),
  };
  return { id: listingId(name), name, sellerName, seller, releases, current, offer };
}

/** The part of the catalog that needs no record. */
export function siteOf(ledger: Ledger, siteUrl: string | undefined): Pick<Catalog, 'settings' | 'siteUrl'> {
  const settings = ledger.state.registry?.settings;
  if (settings) return { settings, siteUrl: normalizeSiteUrl(siteUrl ?? settings.url) };
  throw new PacketryError(
    'LEDGER_EMPTY',
    'Nothing has been released yet.',
    'Commit your work and run `packetry release`, or preview it with `packetry dev`.',
  );
}

/** Reads the catalog from a ledger. Records that `previous` holds are not read again. */
export async function loadCatalog(
  ledger: Ledger,
  store: ObjectStore,
  options: { siteUrl?: string | undefined; previous?: Catalog | undefined } = {},
): Promise<Catalog> {
  const site = siteOf(ledger, options.siteUrl);
  const known = new Map(
    options.previous?.listings.flatMap(({ releases }) =>
      releases.map(({ last, record }) => [last.record_sha256, record]),
    ),
  );
  const read = async (digest: string): Promise<PacketRecord> => known.get(digest) ?? readRecord(store, digest);
  const loaded = await pMap(ledger.state.packets.keys(), (name) => loadListing(name, ledger.state, read), {
    concurrency: REQUESTS_AT_ONCE,
  });
  const listings = loaded.filter((listing) => listing !== undefined);
  return {
    ...site,
    listings: listings.sort((a, b) => compareBytes(a.id, b.id)),
    sellers: new Map([...ledger.state.sellers.values()].flat().map(({ name, seller }) => [name, seller])),
    keys: [...ledger.chain.keys],
    log: [...ledger.chain.texts],
    headDigest: ledger.chain.headDigest,
  };
}

/** The listings that the index and search show, newest release first. */
export function activeListings(catalog: Catalog): Listing[] {
  return catalog.listings
    .filter(({ offer }) => offer.status === 'ACTIVE')
    .sort((a, b) => b.current.first.sequence - a.current.first.sequence);
}

/** Every listing, in the order in which they first came. */
export function oldestFirst({ listings }: Catalog): Listing[] {
  const arrival = ({ releases }: Listing): number => releases[0]?.first.sequence ?? 0;
  return listings.toSorted((a, b) => arrival(a) - arrival(b));
}
