import type { Postings } from './postings.ts';
import type { SearchQuery } from './query.ts';
import { RANKING } from './ranking.ts';
import { stemTerm, words } from './terms.ts';

/** Lists by their number, each with its weight. A document must be in one of them. */
type Clause = [list: number, weight: number][];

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

function exactly({ terms, lists }: Postings, wanted: string): Clause {
  const at = firstFrom(terms, wanted);
  return terms[at] === wanted ? [[lists[at] ?? 0, 1]] : [];
}

function wordClause(postings: Postings, word: string): Clause {
  const [{ terms, lists }, clause] = [postings, exactly(postings, stemTerm(word))];
  if (word.length < RANKING.shortest_prefix) return clause;
  const [stem] = clause;
  for (let at = firstFrom(terms, word), end = firstFrom(terms, `${word}\uffff`); at < end; at++) {
    const { length } = terms[at] ?? '';
    const missing = length - word.length;
    const weight = missing === 0 ? 1 : (RANKING.prefix_weight * length) / (length + RANKING.prefix_decay * missing);
    if (stem && stem[0] === lists[at]) stem[1] += weight;
    else clause.push([lists[at] ?? 0, weight]);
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

/** The work of one search. A search runs to its end before the next begins, so all share one. */
interface Standing {
  /** By document: how many clauses in a row it has met. */
  passed: Uint16Array;
  /** By document. The lowest is best. */
  ranks: Float64Array;
  /** Its start holds the documents that have met every clause so far. */
  found: Uint32Array;
}

/** Narrows `found` to the documents that also meet this clause, and counts them. */
function apply(
  { starts, documents, scores }: Postings,
  { passed, ranks, found }: Standing,
  clause: Clause,
  earlier: number,
): number {
  let total = 0;
  for (const [list, weight] of clause) {
    for (let at = starts[list] ?? 0, end = starts[list + 1] ?? 0; at < end; at++) {
      const document = documents[at] ?? 0;
      // Matches lie at random, so a jump here would be guessed wrongly half of the time.
      const isNew = +(passed[document] === earlier);
      found[total] = document;
      total += isNew;
      passed[document] = (passed[document] ?? 0) + isNew;
      ranks[document] = (ranks[document] ?? 0) - weight * (scores[at] ?? 0);
    }
  }
  return total;
}

function keepAffordable(prices: Uint32Array, found: Uint32Array, { leastPrice, mostPrice }: SearchQuery): Uint32Array {
  if (leastPrice === 0 && mostPrice === Number.POSITIVE_INFINITY) return found;
  let total = 0;
  for (let at = 0; at < found.length; at++) {
    const document = found[at] ?? 0;
    const price = prices[document] ?? 0;
    found[total] = document;
    total += +(price >= leastPrice) & +(price <= mostPrice);
  }
  return found.subarray(0, total);
}

function rankBy(sort: SearchQuery['sort'], prices: Uint32Array, found: Uint32Array, ranks: Float64Array): void {
  if (sort === 'relevance') return;
  const sign = { newest: 0, price_asc: 1, price_desc: -1 }[sort];
  for (let at = 0; at < found.length; at++) ranks[found[at] ?? 0] = sign * (prices[found[at] ?? 0] ?? 0);
}

/** The first `count` by rank. Of equal ranks, the earlier document comes first. */
function best(found: Uint32Array, ranks: Float64Array, count: number): number[] {
  const compare = (a: number, b: number): number => (ranks[a] ?? 0) - (ranks[b] ?? 0) || a - b;
  if (count > FEW) return [...found].sort(compare);
  const kept: number[] = [];
  let [barRank, barDocument] = [Number.POSITIVE_INFINITY, 0];
  for (let next = 0; next < found.length; next++) {
    const document = found[next] ?? 0;
    const rank = ranks[document] ?? 0;
    if (rank > barRank || (rank === barRank && document > barDocument)) continue;
    let at = Math.min(kept.length, count - 1);
    for (; at > 0 && compare(kept[at - 1] ?? 0, document) > 0; at--) kept[at] = kept[at - 1] ?? 0;
    kept[at] = document;
    if (kept.length < count) continue;
    barDocument = kept[count - 1] ?? 0;
    barRank = ranks[barDocument] ?? 0;
  }
  return kept;
}

/** Gives the search over these postings: one page of documents' numbers, and how many match in all. */
export function documentFinder(postings: Postings): (query: SearchQuery) => { page: number[]; total: number } {
  const { prices } = postings;
  const size = prices.length;
  const everything = prices.map((_, document) => document);
  const standing = { passed: new Uint16Array(size), ranks: new Float64Array(size), found: new Uint32Array(size + 1) };
  return (query) => {
    const [{ page, limit, sort }, clauses] = [query, clausesOf(postings, query)];
    standing.passed.fill(0);
    standing.ranks.fill(0);
    if (clauses.length === 0) standing.found.set(everything);
    let total = size;
    for (const [earlier, clause] of clauses.entries()) total = total && apply(postings, standing, clause, earlier);
    const found = keepAffordable(prices, standing.found.subarray(0, total), query);
    rankBy(sort, prices, found, standing.ranks);
    const ranked = best(found, standing.ranks, page * limit);
    return { page: ranked.slice((page - 1) * limit, page * limit), total: found.length };
  };
}
