import { seeded } from './measure.js';

const SYLLABLES = [...'bcdfghklmnprstvz'].flatMap((consonant) => [...'aeiou'].map((vowel) => consonant + vowel));
const ENDINGS = ['', '', '', 's', 'ing', 'ed', 'tion'];
const VOCABULARY = 20_000;

/** Made-up words that are as unevenly common as a language's: the nth commonest comes about 1/n as often. */
export function wordSource(seed) {
  const spelling = seeded(1);
  const pick = (items) => items[Math.floor(spelling() * items.length)];
  const vocabulary = Array.from(
    { length: VOCABULARY },
    () => pick(SYLLABLES) + pick(SYLLABLES) + pick(SYLLABLES) + pick(ENDINGS),
  );
  const random = seeded(seed);
  const words = (count) => Array.from({ length: count }, () => vocabulary[Math.floor(VOCABULARY ** random()) - 1]);
  return { random, words, oneOf: (items) => items[Math.floor(random() * items.length)] };
}
