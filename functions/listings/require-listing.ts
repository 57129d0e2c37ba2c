import { PacketryError } from '../../registry/base/errors.ts';
import { shorten } from '../../registry/base/phrases.ts';
import type { Catalog } from '../../registry/catalog/catalog.ts';
import type { Listing } from '../../registry/catalog/listing.ts';
import { listingId } from '../../registry/formats/packet-names.ts';

/** What reading listings needs. */
export interface CatalogDeps {
  catalog(): Promise<Catalog>;
}

/** The listing that a caller named, or the reason why there is none. */
export async function requireListing(catalog: Catalog, id: string): Promise<Listing> {
  const listing = await catalog.listing(id);
  if (listing) return listing;
  if (catalog.settings.takedowns.some(({ name }) => listingId(name) === id))
    throw new PacketryError('TAKEN_DOWN', 'This listing was taken down.', 'Choose another. /v1/log has the reason.');
  throw new PacketryError(
    'NOT_FOUND',
    `There is no listing ${shorten(id, 130)}.`,
    'Take the id from a search. It looks like seller--slug.',
    { nextActions: [{ method: 'GET', url: '/v1/listings', description: 'Search.' }] },
  );
}
