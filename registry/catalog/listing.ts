import { listingId, sellerIn } from '../formats/packet-names.ts';
import { isOpen } from '../formats/pricing.ts';
import type { EntryOf } from '../formats/stored/entry.ts';
import type { PacketRecord } from '../formats/stored/record.ts';
import type { Seller } from '../formats/stored/settings.ts';
import type { LedgerState, PacketEntry, ReleaseEntries } from '../ledger/ledger-state.ts';
import type { Standing } from '../ledger/standing.ts';
import { isTakenDown, requireKnown } from '../ledger/standing.ts';
import { peerOf } from '../packet/extensions/dependencies.ts';
import type { Peer } from '../packet/model/contents.ts';

/** One version of a listing, as the ledger has it. What it holds is in its record, which is read when it is needed. */
export interface Release<Of extends PacketEntry = PacketEntry> extends ReleaseEntries<Of> {
  /** The seller's reason, if this version is withdrawn. */
  withdrawn: string | null;
}

export interface RecordedRelease<Of extends PacketEntry = PacketEntry> extends Release<Of> {
  record: PacketRecord;
}

type Offer = PacketRecord['offer'];

/** A packet as buyers see it. */
export interface Listing<Of extends PacketEntry = PacketEntry> {
  id: string;
  name: string;
  sellerName: string;
  seller: Seller;
  /** Lowest first. A version that was taken down is not here. */
  releases: Release<Of>[];
  /** The one of them that is chosen by default. */
  current: RecordedRelease<Of>;
  offer: Offer;
}

/** What the ledger says of one packet. */
export interface PacketHistory<Of extends PacketEntry> {
  name: string;
  seller: Seller | undefined;
  /** Lowest first, with those that were taken down. */
  releases: readonly ReleaseEntries<Of>[];
  standing: Standing;
}

/** Stands in for a reason that was given in a version which has been taken down. */
const WITHDRAWN = 'The seller withdrew it.';

/** A version that was taken down still withdraws what it withdrew, but none of its words are shown. */
function withoutItsText(takenDown: Offer, remaining: Offer): Offer {
  const { status } = takenDown;
  const reasons = Object.keys(takenDown.withdrawn_versions).map((version) => [
    version,
    remaining.withdrawn_versions[version] ?? WITHDRAWN,
  ]);
  const reason = status === remaining.status ? remaining.status_reason : null;
  return {
    ...remaining,
    status,
    status_reason: reason ?? (status === 'WITHDRAWN' ? WITHDRAWN : null),
    withdrawn_versions: Object.fromEntries(reasons),
  };
}

/** The highest that is not withdrawn, and a pre-release only if there is no other. */
function defaultOf<One extends Release>(releases: readonly One[]): One | undefined {
  const offered = releases.filter(({ withdrawn }) => withdrawn === null);
  return offered.findLast(({ last }) => !last.version.includes('-')) ?? offered.at(-1) ?? releases.at(-1);
}

/** The seller's newest words and status, with the current version's own terms. */
function offerFor(current: RecordedRelease, newest: Offer): Offer {
  const { price_cents, access_mode, min_buyer_tier } = current.record.offer;
  const offer = { ...newest, price_cents, access_mode, min_buyer_tier };
  const isAllWithdrawn = current.withdrawn !== null && newest.status !== 'WITHDRAWN';
  return isAllWithdrawn ? { ...offer, status: 'WITHDRAWN', status_reason: current.withdrawn } : offer;
}

/**
 * Makes a listing from its history and, as a rule, one record. It gives `undefined` if no version is left to show, and
 * fails with a packet's fault if what it needs is lost or is from a later version.
 */
export async function readListing<Of extends PacketEntry>(
  { name, seller, releases: all, standing }: PacketHistory<Of>,
  readRecord: (digest: string) => Promise<PacketRecord>,
): Promise<Listing<Of> | undefined> {
  if (isTakenDown(standing, name)) return undefined;
  requireKnown(standing, name);
  const deliverable = all.filter(({ last }) => !isTakenDown(standing, name, last.version));
  const latest = all.at(-1);
  const highest = deliverable.at(-1);
  if (!seller || !latest || !highest) return undefined;

  const highestRecord = await readRecord(highest.last.record_sha256);
  const newest =
    latest === highest
      ? highestRecord.offer
      : withoutItsText((await readRecord(latest.last.record_sha256)).offer, highestRecord.offer);

  const releases = deliverable.map(
    (release): Release<Of> => ({ ...release, withdrawn: newest.withdrawn_versions[release.last.version] ?? null }),
  );
  const chosen = defaultOf(releases);
  if (!chosen) return undefined;
  const record = chosen.last === highest.last ? highestRecord : await readRecord(chosen.last.record_sha256);
  const current = { ...chosen, record };
  return {
    id: listingId(name),
    name,
    sellerName: sellerIn(name),
    seller,
    releases: releases.map((release) => (release === chosen ? current : release)),
    current,
    offer: offerFor(current, newest),
  };
}

/** A packet's history, for the commands that hold the whole ledger. */
export function historyIn(state: LedgerState, name: string): PacketHistory<EntryOf<'packet'>> {
  const seller = state.seller(sellerIn(name))?.seller;
  return { name, seller, releases: state.packets.get(name) ?? [], standing: state.standing };
}

/** A listing as something that another packet may depend on. */
export function peerOfListing(listing: Listing | undefined): Peer | undefined {
  if (!listing) return undefined;
  const { public_manifest, contents } = listing.current.record;
  const terms = { ...public_manifest, status: listing.offer.status, isOpen: isOpen(listing.offer) };
  return peerOf(terms, contents.extension);
}
