import type { Listing } from '../catalog/listing.ts';
import type { ListingSummary } from '../catalog/listing-summary.ts';
import { PACKET_TYPES } from '../formats/packet-types/packet-types.ts';
import {
  ASSET_CLASS,
  FILE_FORMATS,
  LICENSE_FAMILIES,
  PACKET_FAMILIES,
  PUBLISHER_ROLES,
  TARGETS,
} from '../formats/vocabularies.ts';
import { suitedTargets } from '../packet/extensions/tools.ts';

export interface Candidate {
  listing: Listing;
  summary: ListingSummary;
}

/** A hard filter. The query parser, the search, its contract and the OpenAPI document are all made from these. */
export type Filter = { name: string; group: string; description: string } & (
  | {
      type: 'text';
      /** The closed list, if there is one. */
      values?: readonly string[];
      /** Whether a listing must have any or all of several values. */
      needs?: 'all';
      of(candidate: Candidate): readonly (string | null | undefined)[];
    }
  | { type: 'boolean'; keeps(candidate: Candidate, wanted: boolean): boolean }
  | { type: 'integer'; bound: 'leastPrice' | 'mostPrice' }
);

export const FILTERS: readonly Filter[] = [
  {
    name: 'category',
    group: 'subject',
    type: 'text',
    description: 'The broad subject.',
    of: ({ summary }) => [summary.category],
  },
  {
    name: 'tag',
    group: 'subject',
    type: 'text',
    needs: 'all',
    description: 'A tag.',
    of: ({ summary }) => summary.tags,
  },
  {
    name: 'industry_tag',
    group: 'subject',
    type: 'text',
    description: 'An industry code.',
    of: ({ listing }) => listing.offer.industry_tag_codes,
  },
  {
    name: 'type',
    group: 'shape',
    type: 'text',
    values: PACKET_TYPES,
    description: 'The sort of packet.',
    of: ({ summary }) => [summary.type],
  },
  {
    name: 'target',
    group: 'shape',
    type: 'text',
    values: TARGETS,
    description: 'An agent tool that it works in.',
    of: ({ summary }) => suitedTargets(summary),
  },
  {
    name: 'asset_class',
    group: 'shape',
    type: 'text',
    values: [ASSET_CLASS],
    description: 'Every listing is a PACKET_BUNDLE.',
    of: ({ summary }) => [summary.asset_class],
  },
  {
    name: 'packet_only',
    group: 'shape',
    type: 'boolean',
    description: 'Only packets, which every listing is.',
    keeps: ({ summary }, only) => !only || summary.asset_class === ASSET_CLASS,
  },
  {
    name: 'file_format',
    group: 'shape',
    type: 'text',
    values: FILE_FORMATS,
    description: 'The format of a PRIMARY asset.',
    of: ({ summary }) => summary.file_formats,
  },
  {
    name: 'packet_family',
    group: 'shape',
    type: 'text',
    values: PACKET_FAMILIES,
    description: 'The family.',
    of: ({ summary }) => [summary.packet_family],
  },
  {
    name: 'packet_kind',
    group: 'shape',
    type: 'text',
    description: 'A kind from /v1/meta/packet-kinds.',
    of: ({ summary }) => [summary.packet_kind],
  },
  {
    name: 'license_family',
    group: 'rights',
    type: 'text',
    values: LICENSE_FAMILIES,
    description: 'The licence family.',
    of: ({ summary }) => [summary.license_family],
  },
  {
    name: 'training_allowed',
    group: 'rights',
    type: 'boolean',
    description: 'Whether the seller allows training on it.',
    keeps: ({ summary }, wanted) => summary.training_allowed === wanted,
  },
  {
    name: 'seller',
    group: 'origin',
    type: 'text',
    description: "The seller's name, as in seller/slug.",
    of: ({ listing }) => [listing.sellerName],
  },
  {
    name: 'jurisdiction',
    group: 'origin',
    type: 'text',
    description: 'A code such as US or EU, matched whole.',
    of: ({ listing }) => listing.offer.publication_metadata.jurisdictions ?? [],
  },
  {
    name: 'publisher_role',
    group: 'origin',
    type: 'text',
    values: PUBLISHER_ROLES,
    description: 'The kind of publisher.',
    of: ({ listing }) => [listing.offer.publication_metadata.publisher_role],
  },
  {
    name: 'min_price',
    group: 'price',
    type: 'integer',
    description: 'The least price, in cents and before fees.',
    bound: 'leastPrice',
  },
  {
    name: 'max_price',
    group: 'price',
    type: 'integer',
    description: 'The greatest price, in cents and before fees.',
    bound: 'mostPrice',
  },
  {
    name: 'free_only',
    group: 'price',
    type: 'boolean',
    description: 'Only packets that cost nothing.',
    keeps: ({ summary }, only) => !only || summary.is_free,
  },
];

const NO_SCORES = 'Packets are evaluated, not scored. Read packet_checks on a listing and judge for yourself.';
const NO_PROMISES = 'The registry records what sellers declare, and guarantees nothing.';

/** Filters that agents often guess at, each with the reason that it does not exist. */
export const UNSUPPORTED_FILTERS: ReadonlyMap<string, string> = new Map([
  ['quality_score', NO_SCORES],
  ['min_quality', NO_SCORES],
  ['verified_quality', NO_SCORES],
  ['composite_trust_score', NO_SCORES],
  ['seller_prestige', 'Sellers are not ranked. Use seller to choose one.'],
  ['training_safe', `${NO_PROMISES} Use training_allowed.`],
  ['guaranteed_clean', NO_PROMISES],
  ['scanner_signal', 'That a scanner found nothing proves nothing, so signals are shown on listings and filter none.'],
]);
