/** All that decides relevance. The index is configured from this, and the search contract publishes it. */
export const RANKING = {
  bm25: { k: 1.2, b: 0.7, d: 0.5 },
  field_weights: { title: 4, name: 3, tags: 3, category: 2, description: 1, columns: 1, publisher: 1 },
  prefix_weight: 0.375,
  prefix_decay: 0.3,
  shortest_prefix: 3,
  ignored_words: [
    'a',
    'an',
    'and',
    'by',
    'for',
    'from',
    'in',
    'of',
    'on',
    'the',
    'to',
    'with',
    'about',
    'data',
    'dataset',
    'list',
    'table',
  ],
};

export const RANKING_FORMULA =
  'A listing must match every word of q, ignoring case and accents, and ignored_words unless q has no others. A word matches by its English stem, or as the ' +
  `start of a longer word if it has at least ${RANKING.shortest_prefix} characters. The score is the sum, over matches and fields, of ` +
  "BM25+ times the field's weight. A match by prefix counts prefix_weight × length / (length + prefix_decay × missing) times " +
  'as much, in characters of the longer word. Equal scores, and equal prices, are ordered newest first.';
