import { formatPrice } from '../registry/base/phrases.ts';
import type { Facet } from '../registry/catalog/facets.ts';
import { definitionOf, PACKET_TYPES } from '../registry/formats/packet-types/packet-types.ts';
import { PACKET_FAMILIES } from '../registry/formats/vocabularies.ts';
import { FAMILIES } from '../registry/packet/contract/kinds.ts';

const OWN_WORDS: Readonly<Record<string, string>> = {
  ...Object.fromEntries(PACKET_TYPES.map((type) => [type, definitionOf(type).label])),
  mcp_stdio: 'MCP on your machine',
  mcp_http: 'MCP over HTTP',
  agent_held_payment: 'x402',
  seller_api: 'Seller API',
  'under-10': 'Under $10',
  '10-or-more': '$10 or more',
  redistribution: 'Passing on',
  agents: 'Use by agents',
  ROLLING_GROWING: 'Rolling, growing',
  ROLLING_LIVE: 'Rolling, live',
  APACHE_2_0: 'Apache 2.0',
  BSD_2_CLAUSE: 'BSD 2-Clause',
  BSD_3_CLAUSE: 'BSD 3-Clause',
  ODC_ODBL: 'ODbL',
  ...Object.fromEntries(PACKET_FAMILIES.map((family) => [family, FAMILIES[family].label])),
};

/** `PASSED_WITH_NOTES` as `Passed with notes`. */
export function label(raw: string): string {
  const words = raw.toLowerCase().replaceAll('_', ' ');
  return OWN_WORDS[raw] ?? words.charAt(0).toUpperCase() + words.slice(1);
}

export function licenseLabel(family: string | null | undefined): string {
  if (!family) return 'No licence';
  if (family in OWN_WORDS || /^(PROPRIETARY|PUBLIC|GOVERNMENT)/.test(family)) return label(family);
  return family
    .replace(/_(\d)_0$/, ' $1.0')
    .replace('CC_', 'CC ')
    .replaceAll('_', '-');
}

export const FACET_TITLES: Readonly<Record<Facet, string>> = {
  use: 'Permitted use',
  price: 'Price',
  type: 'Type',
  family: 'Family',
  format: 'Format',
  licence: 'Licence',
};

export function formatLabel(format: string): string {
  return /^(PARQUET|TEXT|BINARY)$/.test(format) ? label(format) : format;
}

export function facetLabel(facet: string, value: string): string {
  if (facet === 'format') return formatLabel(value);
  return facet === 'licence' ? licenseLabel(value) : label(value);
}

export function priceLabel(cents: number): string {
  return cents === 0 ? 'Free' : formatPrice(cents);
}

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** Spelled here and not by the locale, so that every machine builds the same page. */
export function day(time: string): string {
  const [year, month, date] = time.slice(0, 10).split('-').map(Number);
  return [date, MONTHS[(month ?? 0) - 1], year].filter(Boolean).join(' ');
}

export function anchor(title: string): string {
  return title.toLowerCase().replace(/\W+/g, '-');
}
