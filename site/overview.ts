import { compareBytes } from '../registry/base/digest.ts';
import { FACETS, type Facet } from '../registry/catalog/facets.ts';
import { summaries } from './documents.ts';

const PRICE_ORDER = ['free', 'under-10', '10-or-more'];
const counted = new Map<Facet, [string, number][]>();

/** The values of a facet that are in use, commonest first. Every page of the catalog shows them, so they are counted once. */
export function facetCounts(facet: Facet): [value: string, total: number][] {
  const known = counted.get(facet);
  if (known) return known;
  const totals = new Map<string, number>();
  for (const value of summaries().flatMap<string>(FACETS[facet])) totals.set(value, (totals.get(value) ?? 0) + 1);
  const sorted = [...totals].sort(
    ([a, ofA], [b, ofB]) => PRICE_ORDER.indexOf(a) - PRICE_ORDER.indexOf(b) || ofB - ofA || compareBytes(a, b),
  );
  counted.set(facet, sorted);
  return sorted;
}
