import type { Postings } from './postings.ts';
import type { SearchQuery } from './query.ts';
import { RANKING } from './ranking.ts';
import { stemTerm, words } from './terms.ts';

/** Terms by their number, each with its weight. A document must have one of them. */
type Clause = [term: number, weight: number][];

/** Up to here it is quicker to keep the best as they come than to sort all. */
const FEW = 200;

function firstFrom(terms: readonly string[], wanted: string): number {
  let [low, high] = [0, terms.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((terms[middle] ?? '') < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}

function exactly({ terms }: Postings, wanted: string): Clause {
  const at = firstFrom(terms, wanted);
  return terms[at] === wanted ? [[at, 1]] : [];
}

function wordClause(postings: Postings, word: string): Clause {
  const [{ terms }, clause] = [postings, exactly(postings, stemTerm(word))];
  if (word.length < RANKING.shortest_prefix) return clause;
  for (let at = firstFrom(terms, word); terms[at]?.startsWith(word); at++) {
    const { length } = terms[at] ?? '';
    const missing = length - word.length;
    clause.push([at, missing === 0 ? 1 : (RANKING.prefix_weight * length) / (length + RANKING.prefix_decay * missing)]);
  }
  return clause;
}

function clausesOf(postings: Postings, { q, required }: SearchQuery): Clause[] {
  const typed = [...new Set(words(q))];
  const telling = typed.filter((word) => !RANKING.ignored_words.includes(word));
  const byWords = (telling.length > 0 ? telling : typed).map((word) => wordClause(postings, word));
  // Text with no word in it finds nothing.
  if (q && byWords.length === 0) return [[]];
  return [...byWords, ...required.map((anyOf) => anyOf.flatMap((term) => exactly(postings, term)))];
}

/** The first `count` by rank, lowest first. Of equal ranks, the earlier document comes first. */
function best(found: number[], ranks: Float64Array, count: number): number[] {
  if (count > FEW) return found.sort((a, b) => (ranks[a] ?? 0) - (ranks[b] ?? 0));
  const kept: number[] = [];
  let bar = Number.POSITIVE_INFINITY;
  for (const document of found) {
    const rank = ranks[document] ?? 0;
    if (rank >= bar) continue;
    let at = Math.min(kept.length, count - 1);
    for (; at > 0 && (ranks[kept[at - 1] ?? 0] ?? 0) > rank; at--) kept[at] = kept[at - 1] ?? 0;
    kept[at] = document;
    if (kept.length === count) bar = ranks[kept[count - 1] ?? 0] ?? 0;
  }
  return kept;
}

/** Gives the search over these postings: one page of documents' numbers, and how many match in all. */
export function documentFinder(postings: Postings): (query: SearchQuery) => { page: number[]; total: number } {
  const { starts, documents, scores, prices } = postings;
  // A search runs to its end before the next begins, so they can share these.
  const [passed, ranks] = [new Uint32Array(prices.length), new Float64Array(prices.length)];

  function apply(clause: Clause, earlier: number): void {
    for (const [term, weight] of clause) {
      for (let at = starts[term] ?? 0, end = starts[term + 1] ?? 0; at < end; at++) {
        const document = documents[at] ?? 0;
        if ((passed[document] ?? 0) < earlier) continue;
        passed[document] = earlier + 1;
        ranks[document] = (ranks[document] ?? 0) - weight * (scores[at] ?? 0);
      }
    }
  }

  return (query) => {
    const { sort, page, limit, leastPrice, mostPrice } = query;
    const clauses = clausesOf(postings, query);
    passed.fill(0);
    ranks.fill(0);
    clauses.forEach(apply);
    const found: number[] = [];
    const priceSign = { relevance: undefined, newest: 0, price_asc: 1, price_desc: -1 }[sort];
    for (let document = 0; document < prices.length; document++) {
      if (passed[document] !== clauses.length) continue;
      const price = prices[document] ?? 0;
      if (price < leastPrice || price > mostPrice) continue;
      if (priceSign !== undefined) ranks[document] = priceSign * price;
      found.push(document);
    }
    return { page: best(found, ranks, page * limit).slice((page - 1) * limit, page * limit), total: found.length };
  };
}
