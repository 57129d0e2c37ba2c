import { posix } from 'node:path';
import { pMapIterable } from 'p-map';
import { undefinedIfPacketFault } from '../base/errors.ts';
import { listingId, packetNameOf, sellerIn } from '../formats/packet-names.ts';
import type { Entry, UnknownEntry } from '../formats/stored/entry.ts';
import type { PacketRecord, Profile } from '../formats/stored/record.ts';
import type { Seller, Settings, Takedown } from '../formats/stored/settings.ts';
import type { LedgerPosition } from '../ledger/chain.ts';
import type { FileHolder } from '../ledger/index-rows.ts';
import type { LedgerIndex } from '../ledger/ledger-index.ts';
import type { PacketEntry, ReleaseEntries } from '../ledger/ledger-state.ts';
import { addToReleases } from '../ledger/ledger-state.ts';
import { readRecord } from '../ledger/records.ts';
import type { NamedFile } from '../ledger/release-files.ts';
import { lostFiles, openFilesOf } from '../ledger/release-files.ts';
import type { Standing } from '../ledger/standing.ts';
import { upgradeNotice } from '../ledger/standing.ts';
import { pluginName } from '../packet/extensions/claude-names.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { REQUESTS_AT_ONCE } from '../store/object-store.ts';
import type { Listing, PacketHistory, RecordedRelease, Release } from './listing.ts';
import { readListing } from './listing.ts';
import type { RecordCache } from './record-cache.ts';
import type { Site } from './site.ts';
import { siteOf } from './site.ts';

interface CatalogParts {
  index: LedgerIndex;
  store: ObjectStore;
  records: RecordCache;
  /** In place of the one in the settings. */
  siteUrl: string | undefined;
}

/**
 * What the ledger has on sale, for the functions. It holds the site's settings and no listing: each is read when it
 * is asked for. A listing whose record is lost, or is from a later version, fails alone.
 */
export class Catalog implements Site {
  readonly settings: Settings;
  readonly siteUrl: string;
  /** How far the ledger had got when this was made. */
  readonly ledger: LedgerPosition;
  readonly #standing: Standing;
  readonly #index: LedgerIndex;
  readonly #store: ObjectStore;
  readonly #records: RecordCache;

  constructor({ index, store, records, siteUrl }: CatalogParts) {
    const site = siteOf(index.standing, siteUrl);
    this.settings = site.settings;
    this.siteUrl = site.siteUrl;
    this.ledger = { length: index.end.length, digest: index.end.digest };
    this.#standing = index.standing;
    this.#index = index;
    this.#store = store;
    this.#records = records;
  }

  get takedowns(): readonly Takedown[] {
    return this.#standing.takedowns;
  }

  /** Set if a later version of Packetry has added to the ledger. */
  get upgradeNotice(): string | undefined {
    return upgradeNotice(this.#standing);
  }

  /** By id or by name. A packet that was taken down is not found. */
  async listing(idOrName: string): Promise<Listing | undefined> {
    return readListing(await this.#historyOf(idOrName), (digest) => this.#records.record(digest));
  }

  /** The same, for a list or a job that one packet's fault must not stop. */
  listingIfReadable(idOrName: string): Promise<Listing | undefined> {
    return this.listing(idOrName).catch(undefinedIfPacketFault);
  }

  /** By its name in Claude Code's marketplace. */
  async listingOfPlugin(plugin: string): Promise<Listing | undefined> {
    const [name = packetNameOf(plugin)] = await this.#index.lookUp('plugin', plugin);
    return pluginName(name) === plugin ? this.listing(name) : undefined;
  }

  /** Each of these listings that can be read. They are not cached, so that they push out nothing that is in use. */
  async *listings(names: Iterable<string>): AsyncIterable<Listing> {
    const read = async (name: string): Promise<Listing | undefined> =>
      readListing(await this.#historyOf(name), (digest) => readRecord(this.#store, digest)).catch(
        undefinedIfPacketFault,
      );
    for await (const listing of pMapIterable(names, read, { concurrency: REQUESTS_AT_ONCE })) {
      if (listing) yield listing;
    }
  }

  /** Every packet that was ever released. This reads the whole index. */
  packetNames(): Promise<string[]> {
    return this.#index.keys('packet');
  }

  /** What a version holds, without its profiles. */
  record({ last }: Release): Promise<PacketRecord> {
    return this.#records.record(last.record_sha256);
  }

  /** The profile of one of a version's files, by its place among the assets. */
  profile({ last, record }: RecordedRelease, index: number): Promise<Profile> {
    return this.#records.profiles({ digest: last.record_sha256, record })(index);
  }

  /** Whether any version of a listing has an asset with this hash. */
  async hasReleased(listing: Listing | undefined, digest: string): Promise<boolean> {
    for (const release of listing?.releases.toReversed() ?? []) {
      const record = await this.record(release).catch(undefinedIfPacketFault);
      if (record?.public_manifest.assets.some((asset) => asset.content_sha256 === digest)) return true;
    }
    return false;
  }

  /** The assets of a version that the store has lost, and that a buyer could therefore not have. */
  lostAssets({ record }: RecordedRelease): Promise<NamedFile[]> {
    return lostFiles(this.#store, record.public_manifest.assets);
  }

  /** A seller may be released before it has any listing. */
  async seller(name: string): Promise<Seller | undefined> {
    return (await this.#index.lookUp('seller', name)).at(-1);
  }

  /** The sellers whose `account_id` is this organization, by name. */
  async sellersOf(orgId: string): Promise<Map<string, Seller>> {
    const sellers = new Map<string, Seller>();
    for (const name of new Set(await this.#index.lookUp('account', orgId))) {
      const seller = await this.seller(name);
      if (seller?.account_id === orgId) sellers.set(name, seller);
    }
    return sellers;
  }

  /**
   * The name to save a file under, or `undefined` unless anyone may download it now. That is `wanted` if the file is
   * open under that name, so that a link can never give a file a name of its own choosing.
   */
  async openFileName(digest: string, wanted: string | undefined): Promise<string | undefined> {
    const holders = await this.#index.lookUp('file', digest);
    const named = holders.filter(({ filename }) => filename === wanted);
    const others = holders.filter(({ filename }) => filename !== wanted);
    for (const holder of [...named, ...others]) {
      if (await this.#isStillOpen(digest, holder)) return holder.filename;
    }
    return undefined;
  }

  /** The entries after the first `length`. They say what has changed, and the listings say how. */
  async entriesAfter(length: number): Promise<(Entry | UnknownEntry)[]> {
    return (await this.#index.entriesAfter(length)).filter(({ sequence }) => sequence <= this.ledger.length);
  }

  async #isStillOpen(digest: string, { name, version, filename }: FileHolder): Promise<boolean> {
    const releases = (await this.listingIfReadable(name))?.releases ?? [];
    // The version that the index names nearly always has it. If that was taken down or got a price, another may.
    const likeliest = releases.filter(({ last }) => last.version === version);
    for (const release of new Set([...likeliest, ...releases.toReversed()])) {
      const record = await this.record(release).catch(undefinedIfPacketFault);
      const files = record ? openFilesOf(record) : [];
      if (files.some((file) => file.content_sha256 === digest && posix.basename(file.original_filename) === filename))
        return true;
    }
    return false;
  }

  async #historyOf(idOrName: string): Promise<PacketHistory<PacketEntry>> {
    const name = packetNameOf(listingId(idOrName));
    const releases: ReleaseEntries<PacketEntry>[] = [];
    for (const entry of await this.#index.lookUp('packet', name)) addToReleases(releases, entry);
    const seller = releases.length > 0 ? await this.seller(sellerIn(name)) : undefined;
    return { name, seller, releases, standing: this.#standing };
  }
}
