import { stemmer } from 'stemmer';

// The index has three kinds of term. Two stand behind a mark that no word has, so that a prefix never matches them.

export function stemTerm(word: string): string {
  return `~${stemmer(word)}`;
}

/** A listing has one for each value that it can be filtered by. */
export function filterTerm(filter: string, value: string | boolean): string {
  return `=${filter}=${String(value).toLowerCase()}`;
}

/** Chinese and Japanese put no spaces between words, so each of their ideographs counts as one. */
export function words(text: string): string[] {
  const plain = text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase();
  return plain.replace(/\p{Script=Han}/gu, ' $& ').match(/[\p{L}\p{N}\p{M}]+/gu) ?? [];
}
