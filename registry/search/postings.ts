import { RANKING } from './ranking.ts';
import { stemTerm, words } from './terms.ts';

type Field = keyof typeof RANKING.field_weights;

export interface SearchDocument {
  texts: Record<Field, string>;
  filterTerms: readonly string[];
  priceCents: number;
}

/** Which documents have each term, and what it adds to their scores. It is flat, so that it loads as fast as it is read. */
export interface Postings {
  /** In order. */
  terms: string[];
  /** By term, the number of its list. A stem that only one word has shares that word's. */
  lists: Uint32Array;
  /** List n's part of `documents` and `scores` runs from `starts[n]` up to `starts[n + 1]`. */
  starts: Uint32Array;
  documents: Uint32Array;
  scores: Float32Array;
  /** By document. */
  prices: Uint32Array;
}

/** For each term, a score for each document that has it. */
type Tally = Map<string, Map<number, number>>;

function add(tally: Tally, term: string, document: number, amount: number): void {
  const scores = tally.get(term) ?? new Map<number, number>();
  tally.set(term, scores.set(document, (scores.get(document) ?? 0) + amount));
}

/** BM25+ depends on the documents alone, so all of it is worked out here and a search only adds up. */
function scoreField(tally: Tally, texts: readonly string[], weight: number, stems: Map<string, string>): void {
  const counts: Tally = new Map();
  const lengths = texts.map((text, document) => {
    const found = words(text);
    for (const word of found) {
      const stem = stems.get(word) ?? stemTerm(word);
      stems.set(word, stem);
      add(counts, word, document, 1);
      add(counts, stem, document, 1);
    }
    return new Set(found).size;
  });
  const { k, b, d } = RANKING.bm25;
  const usualLength = lengths.reduce((sum, length) => sum + length, 0) / texts.length;
  for (const [term, having] of counts) {
    const rarity = Math.log(1 + (texts.length - having.size + 0.5) / (having.size + 0.5));
    for (const [document, count] of having) {
      const dilution = k * (1 - b + (b * (lengths[document] ?? 0)) / usualLength);
      add(tally, term, document, weight * rarity * (d + (count * (k + 1)) / (count + dilution)));
    }
  }
}

/** `twins` gives, for some terms, one that has the same documents and scores. */
function flatten(tally: Tally, twins: ReadonlyMap<string, string>): Omit<Postings, 'prices'> {
  const terms = [...tally.keys()].sort();
  const owners = terms.filter((term) => (twins.get(term) ?? term) === term);
  const size = owners.reduce((sum, term) => sum + (tally.get(term)?.size ?? 0), 0);
  const [starts, documents, scores] = [
    new Uint32Array(owners.length + 1),
    new Uint32Array(size),
    new Float32Array(size),
  ];
  let at = 0;
  for (const [list, term] of owners.entries()) {
    for (const [document, score] of tally.get(term) ?? []) {
      documents[at] = document;
      scores[at++] = score;
    }
    starts[list + 1] = at;
  }
  const listOf = new Map(owners.map((term, list) => [term, list]));
  const lists = Uint32Array.from(terms, (term) => listOf.get(twins.get(term) ?? term) ?? 0);
  return { terms, lists, starts, documents, scores };
}

export function buildPostings(all: readonly SearchDocument[]): Postings {
  const [tally, stems]: [Tally, Map<string, string>] = [new Map(), new Map()];
  const isField = (name: string): name is Field => name in RANKING.field_weights;
  for (const field of Object.keys(RANKING.field_weights).filter(isField))
    scoreField(
      tally,
      all.map(({ texts }) => texts[field]),
      RANKING.field_weights[field],
      stems,
    );
  for (const [document, { filterTerms }] of all.entries())
    for (const term of filterTerms) add(tally, term, document, 0);

  const twins = new Map<string, string>();
  for (const [word, stem] of stems) twins.set(stem, twins.has(stem) ? stem : word);
  return { ...flatten(tally, twins), prices: Uint32Array.from(all, ({ priceCents }) => priceCents) };
}
