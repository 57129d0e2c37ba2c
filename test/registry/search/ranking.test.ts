import fc from 'fast-check';
import MiniSearch from 'minisearch';
import { expect, test } from 'vitest';
import { documentFinder } from '../../../registry/search/find-documents.ts';
import { buildPostings } from '../../../registry/search/postings.ts';
import { RANKING } from '../../../registry/search/ranking.ts';
import { stemTerm, words } from '../../../registry/search/terms.ts';

const FIELDS = Object.keys(RANKING.field_weights);
const word = fc.constantFrom(
  ...'code codes coding cod co river rivers riverbank riv tax taxes taxonomy é 海 7 x'.split(' '),
);
const text = (maxLength) => fc.array(word, { maxLength }).map((all) => all.join(' '));
const documents = fc.array(
  fc.record({
    texts: fc.record(Object.fromEntries(FIELDS.map((field) => [field, text(4)]))),
    filterTerms: fc.subarray(['=a', '=b', '=c']),
    priceCents: fc.nat(5),
  }),
  { maxLength: 40, size: 'max' },
);
const queries = fc.record({
  q: text(3),
  sort: fc.constantFrom('relevance', 'relevance', 'newest', 'price_asc', 'price_desc'),
  required: fc.array(fc.subarray(['=a', '=b', '=c', '=d'], { minLength: 1 }), { maxLength: 2 }),
  leastPrice: fc.nat(1),
  mostPrice: fc.integer({ min: 3, max: 5 }),
  limit: fc.integer({ min: 1, max: 12 }),
});

/** Each matching document's score, by a library's BM25+. */
function libraryScores(all, q) {
  if (!q) return new Map(all.map((_, id) => [id, 0]));
  const index = new MiniSearch({ fields: FIELDS, tokenize: words, processTerm: (term) => [term, stemTerm(term)] });
  index.addAll(all.map(({ texts }, id) => ({ id, ...texts })));
  const options = {
    tokenize: (term) => [term],
    processTerm: (term) => term,
    boost: RANKING.field_weights,
    bm25: RANKING.bm25,
    weights: { prefix: RANKING.prefix_weight, fuzzy: 0 },
  };
  const perWord = [...new Set(words(q))].map((typed) => {
    const asPrefix = typed.length >= RANKING.shortest_prefix ? index.search(typed, { ...options, prefix: true }) : [];
    return [...index.search(stemTerm(typed), options), ...asPrefix];
  });
  const matching = [...all.keys()].filter((id) => perWord.every((hits) => hits.some((hit) => hit.id === id)));
  return new Map(
    matching.map((id) => [id, perWord.flat().reduce((sum, hit) => sum + (hit.id === id ? hit.score : 0), 0)]),
  );
}

test('the search finds what MiniSearch does, in its order, on every page', () => {
  const property = fc.property(documents, queries, (all, query) => {
    const scores = libraryScores(all, query.q);
    const wanted = [...scores.keys()].filter((id) => {
      const { priceCents, filterTerms } = all[id];
      const isInRange = priceCents >= query.leastPrice && priceCents <= query.mostPrice;
      return isInRange && query.required.every((anyOf) => anyOf.some((term) => filterTerms.includes(term)));
    });
    const find = documentFinder(buildPostings(all));
    const whole = find({ ...query, page: 1, limit: 1000 });
    expect([whole.total, whole.page.toSorted((a, b) => a - b)]).toEqual([wanted.length, wanted]);

    const rank = {
      relevance: (id) => -scores.get(id),
      newest: () => 0,
      price_asc: (id) => all[id].priceCents,
      price_desc: (id) => -all[id].priceCents,
    }[query.sort];
    for (const [at, id] of whole.page.slice(1).entries()) {
      const [before, gap] = [whole.page[at], rank(id) - rank(whole.page[at])];
      // Our scores are kept in 32 bits, so only ranks that are whole numbers can be told to be equal.
      expect(gap === 0 && Number.isInteger(rank(id)) ? id - before : gap).toBeGreaterThan(-1e-4);
    }
    const pages = Array.from(
      { length: Math.ceil(wanted.length / query.limit) + 1 },
      (_, n) => find({ ...query, page: n + 1 }).page,
    );
    expect(pages.flat()).toEqual(whole.page);
  });
  fc.assert(property, { seed: 25, numRuns: 200 });
});
