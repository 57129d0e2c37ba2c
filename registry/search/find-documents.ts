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

/** By document: how many clauses in a row it has met, and its rank, of which the lowest is best. */
interface Standing {
  passed: Uint32Array;
  ranks: Float64Array;
}

function apply(
  { starts, documents, scores }: Postings,
  { passed, ranks }: Standing,
  clause: Clause,
  earlier: number,
): void {
  for (const [term, weight] of clause) {
    for (let at = starts[term] ?? 0, end = starts[term + 1] ?? 0; at < end; at++) {
      const document = documents[at] ?? 0;
      if ((passed[document] ?? 0) < earlier) continue;
      passed[document] = earlier + 1;
      ranks[document] = (ranks[document] ?? 0) - weight * (scores[at] ?? 0);
    }
  }
}

/** Moves the documents that match to the start of `passed`, in order, ranks them for the sort, and counts them. */
function gather(prices: Uint32Array, { passed, ranks }: Standing, clauseCount: number, query: SearchQuery): number {
  const { leastPrice, mostPrice, sort } = query;
  let total = 0;
  for (let document = 0; document < prices.length; document++) {
    const price = prices[document] ?? 0;
    const hasMet = passed[document] === clauseCount;
    // Matches lie at random, so a jump here would be guessed wrongly half of the time.
    passed[total] = document;
    total += Number(hasMet) & Number(price >= leastPrice) & Number(price <= mostPrice);
  }
  if (sort === 'relevance') return total;
  const sign = { newest: 0, price_asc: 1, price_desc: -1 }[sort];
  for (let at = 0; at < total; at++) ranks[passed[at] ?? 0] = sign * (prices[passed[at] ?? 0] ?? 0);
  return total;
}

/** The first `count` by rank. Of equal ranks, the earlier document comes first. */
function best(found: Uint32Array, ranks: Float64Array, count: number): number[] {
  if (count > FEW) return [...found].sort((a, b) => (ranks[a] ?? 0) - (ranks[b] ?? 0));
  const kept: number[] = [];
  let bar = Number.POSITIVE_INFINITY;
  for (let next = 0; next < found.length; next++) {
    const document = found[next] ?? 0;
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
  const { prices } = postings;
  // A search runs to its end before the next begins, so they can share this.
  const standing = { passed: new Uint32Array(prices.length), ranks: new Float64Array(prices.length) };
  return (query) => {
    const [{ page, limit }, clauses] = [query, clausesOf(postings, query)];
    standing.passed.fill(0);
    standing.ranks.fill(0);
    for (const [earlier, clause] of clauses.entries()) apply(postings, standing, clause, earlier);
    const total = gather(prices, standing, clauses.length, query);
    const ranked = best(standing.passed.subarray(0, total), standing.ranks, page * limit);
    return { page: ranked.slice((page - 1) * limit, page * limit), total };
  };
}
