import type { Listing } from '../catalog/listing.ts';
import type { ListingSummary } from '../catalog/listing-summary.ts';
import { type Candidate, FILTERS } from './filters.ts';
import type { SearchDocument } from './postings.ts';
import { filterTerm, words } from './terms.ts';

type Described = Pick<ListingSummary, 'name' | 'dataset_name' | 'dataset_description' | 'category' | 'tags'>;

/** A client of a static host has only the summary. */
export function textsOf(summary: Described, listing?: Listing): SearchDocument['texts'] {
  const columns =
    listing?.current.record.contents.packet_manifest.structure.fields.map(({ name }) => name).join(' ') ?? '';
  return {
    title: summary.dataset_name,
    name: summary.name,
    tags: summary.tags.join(' '),
    category: summary.category ?? '',
    description: summary.dataset_description,
    columns: [...new Set([...words(columns), ...words(columns.replace(/([a-z])([A-Z])/g, '$1 $2'))])].join(' '),
    publisher: listing?.offer.publication_metadata.publisher_name ?? '',
  };
}

export function searchDocument(candidate: Candidate): SearchDocument {
  const filterTerms = FILTERS.flatMap((filter) => {
    if (filter.type === 'integer') return [];
    const values =
      filter.type === 'text' ? filter.of(candidate) : [true, false].filter((wanted) => filter.keeps(candidate, wanted));
    return values.flatMap((value) => (value === null || value === undefined ? [] : filterTerm(filter.name, value)));
  });
  return {
    texts: textsOf(candidate.summary, candidate.listing),
    filterTerms,
    priceCents: candidate.summary.price_cents,
  };
}
