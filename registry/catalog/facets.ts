import type { ListingSummary } from './listing-summary.ts';

/** What a card shows. The site's search keeps it with each listing, so that it asks for nothing more. */
export const CARD_FIELDS = [
  'id',
  'name',
  'type',
  'dataset_name',
  'dataset_description',
  'dataset_row_count',
  'file_formats',
  'packet_family',
  'license_family',
  'training_allowed',
  'price_cents',
  'released_at',
  'is_superseded',
] as const;
export type Card = Pick<ListingSummary, (typeof CARD_FIELDS)[number]>;

function priceBand({ price_cents }: ListingSummary): string {
  if (price_cents === 0) return 'free';
  return price_cents < 1000 ? 'under-10' : '10-or-more';
}

/** The catalog page's facets, by their names in its address. */
export const FACETS = {
  type: ({ type }) => [type],
  family: ({ packet_family }) => [packet_family],
  format: ({ file_formats }) => file_formats,
  licence: ({ license_family }) => (license_family ? [license_family] : []),
  price: (listing) => [priceBand(listing)],
  use: ({ training_allowed, redistribution_allowed, agent_access_allowed }) => [
    ...(training_allowed ? ['training'] : []),
    ...(redistribution_allowed ? ['redistribution'] : []),
    ...(agent_access_allowed ? ['agents'] : []),
  ],
} satisfies Record<string, (listing: ListingSummary) => string[]>;
export type Facet = keyof typeof FACETS;
